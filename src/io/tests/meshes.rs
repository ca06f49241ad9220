//! PLY and OBJ meshes.

use ndarray::array;
use proptest::prelude::*;

use crate::test_support::*;

fn ply(format: &str, vertices: usize, body: &[u8]) -> Vec<u8> {
    let properties = "property float z\nproperty uchar red\nproperty float x\nproperty float y";
    let faces = "element face 1\nproperty list uchar uchar vertex_indices";
    [
        format!("ply\nformat {format} 1.0\nelement vertex {vertices}\n{properties}\n{faces}\nend_header\n").as_bytes(),
        body,
    ]
    .concat()
}

#[test]
fn meshes_keep_the_order_of_their_vertices() {
    let folder = Folder::new();
    let vertex = |[x, y, z]: [f32; 3]| [&z.to_be_bytes()[..], &[0], &x.to_be_bytes(), &y.to_be_bytes()].concat();
    let binary = ply("binary_big_endian", 2, &[vertex([1., 2., 3.]), vertex([4., 5., 6.]), vec![3, 1, 0, 1]].concat());
    folder.file("1.ply", &binary);
    folder.file("2.PLY", ply("ascii", 2, b"3 0 1 2\n6 0 4 5\n3 1 0 1\n"));
    folder.file("3.obj", "# note\r\nv 1 2 3 0.5 0.5 0.5\r\nvn 0 0 1\r\nv 4 5 6\r\nf 2 1 2\r\n");
    folder.file("texture.pgm", pgm(1, 1, 0));
    assert_eq!(sorted(&read(folder.path()).unwrap()), vec![vec![1., 2., 3., 4., 5., 6.]; 3]);
    folder.file("4.obj", "v 1 2 3\n");
    assert_fails(read(folder.path()), &["4.obj", "1 vertices", "1.ply has 2"]);
    assert_fails(read(&folder.file("4.obj", "v 1 2 3\nv 1 2")), &["4.obj", "line 2"]);
    assert_fails(read(&folder.file("5.ply", &binary[..binary.len() - 1])), &["5.ply", "truncated"]);
    assert_fails(read(&folder.file("5.ply", ply("ascii", 1 << 40, b""))), &["5.ply", "promises"]);
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn an_obj_file_gives_its_vertices_back(
        vertices in prop::collection::vec([-1e6..1e6_f64, -1.0..1.0, -1e-6..1e-6], 1..9),
        other in "(vt|vn|f|#|g|) [ -~]{0,12}",
    ) {
        let text: String = vertices.iter().map(|[x, y, z]| format!("v  {x}\t{y} {z:e}\n{}\n", other.replace('v', "vp"))).collect();
        prop_assert_eq!(sorted(&read(&Folder::new().file("a.obj", text)).unwrap()), [vertices.concat()]);
    }
}

#[test]
fn meshes_are_read_as_exporters_write_them() {
    let folder = Folder::new();
    let properties = "property float x\nproperty double y\nproperty int64 z\nproperty float n.x (\u{b5}m)";
    let ply =
        format!("\u{feff}PLY\nMade by a scanner\nformat ascii 1.0\n\nelement vertex 2\n{properties}\nend_header\n");
    let ply = ply + ".5 2. 3 nan\n\n4 5e0 -6 -1.#IND\n";
    let expected = array![[0.5, 2.0, 3.0, 4.0, 5.0, -6.0]];
    for line_end in ["\n", "\r\n", "\r"] {
        assert_eq!(read(&folder.file("a.ply", ply.replace('\n', line_end))).unwrap(), expected);
    }
    assert_eq!(read(&folder.file("a.obj", b"# Sch\xe4del\nv .5 2 \\\n 3\rv 4 5 -6# last\n")).unwrap(), expected);
    assert_fails(read(&folder.file("a.ply", ply.replace("ascii", "binary_compressed"))), &["not supported"]);
    assert_fails(read(&folder.file("a.ply", ply.replace(" -1.#IND", ""))), &["`vertex` 2 of 2"]);
}
