//! The layout of the source: imports between folders go one way, and only `sys` uses libc.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::fs;
use std::path::Path;

use syn::visit::Visit;
use syn::{ItemUse, UseTree, Visibility};

use crate::lab::{files, project};

/// A path such as `io::table`, from the crate's root or as it is written.
type Segments = Vec<String>;

/// The paths that one file names.
#[derive(Default)]
struct Names {
    /// The path behind each name that a `use` brings in.
    aliases: BTreeMap<String, Segments>,
    /// The paths that the file itself uses. Those that it only re-exports with `pub use` are left out.
    needed: Vec<Segments>,
}

impl Names {
    fn add(&mut self, tree: &UseTree, before: &[String], private: bool) {
        let path_to = |last: &syn::Ident| [before, &[last.to_string()]].concat();
        let (name, path) = match tree {
            UseTree::Path(inner) => return self.add(&inner.tree, &path_to(&inner.ident), private),
            UseTree::Group(group) => return group.items.iter().for_each(|item| self.add(item, before, private)),
            UseTree::Glob(_) => return self.needed.push([before, &["*".into()]].concat()),
            UseTree::Name(last) if last.ident == "self" => (before[before.len() - 1].clone(), before.to_vec()),
            UseTree::Name(last) => (last.ident.to_string(), path_to(&last.ident)),
            UseTree::Rename(last) => (last.rename.to_string(), path_to(&last.ident)),
        };
        self.needed.extend(private.then(|| path.clone()));
        // `use name;` passes on a macro or a crate, and `use name::name;` may mean either.
        if path[0] != name {
            self.aliases.insert(name, path);
        }
    }
}

impl Visit<'_> for Names {
    fn visit_item_use(&mut self, item: &ItemUse) {
        self.add(&item.tree, &[], matches!(item.vis, Visibility::Inherited));
    }

    /// Inline tests may import anything.
    fn visit_item_mod(&mut self, item: &syn::ItemMod) {
        if item.ident != "tests" {
            syn::visit::visit_item_mod(self, item);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.needed.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }

    fn visit_visibility(&mut self, _: &Visibility) {}
}

/// Each file of a crate, but for its tests, by its module's path.
struct Crate(BTreeMap<Segments, Names>);

impl Crate {
    fn of(sources: impl IntoIterator<Item = (String, String)>) -> Self {
        let read = |(file, text): (String, String)| {
            let module = file.trim_end_matches(".rs").split('/').filter(|part| !["mod", "lib"].contains(part));
            let mut names = Names::default();
            names.visit_file(&syn::parse_file(&text).unwrap());
            (module.map(String::from).collect(), names)
        };
        Self(sources.into_iter().map(read).collect())
    }

    fn ours() -> Self {
        Self::of(sources().into_iter().filter(|(file, _)| !is_test(file) && file != "main.rs"))
    }

    /// The module that defines what `path` names, seen from `module`, through any re-exports.
    fn defining_module(&self, module: &[String], path: &[String]) -> Option<Segments> {
        let (first, rest) = path.split_first()?;
        let child = [module, std::slice::from_ref(first)].concat();
        match first.as_str() {
            "crate" => self.defining_module(&[], rest),
            "self" => self.defining_module(module, rest),
            "super" => self.defining_module(module.split_last()?.1, rest),
            _ if !rest.is_empty() && self.0.contains_key(&child) => self.defining_module(&child, rest),
            _ => match self.0.get(module)?.aliases.get(first) {
                Some(target) => self.defining_module(module, &[target, rest].concat()),
                None => (!self.0.contains_key(&child)).then(|| module.to_vec()),
            },
        }
    }

    /// For each file, the other files whose items it uses.
    fn imports(&self) -> BTreeMap<&Segments, BTreeSet<Segments>> {
        let of = |module: &Segments, names: &Names| {
            let modules = names.needed.iter().filter_map(|path| self.defining_module(module, path));
            modules.filter(|other| other != module && !other.is_empty()).collect()
        };
        self.0.iter().map(|(module, names)| (module, of(module, names))).collect()
    }

    /// The imports as a graph. An import joins the two entries of the innermost folder that holds both of its ends. An
    /// entry is one of that folder's own files, or a subfolder with all that is in it, whose name ends in a slash.
    fn graph(&self) -> BTreeMap<String, BTreeSet<String>> {
        let is_folder =
            |path: &[String]| self.0.keys().any(|other| other.len() > path.len() && other.starts_with(path));
        let mut graph: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for (from, imports) in self.imports() {
            for to in &imports {
                let depth = from.iter().zip(to).take_while(|(a, b)| a == b).count();
                let entry = |module: &Segments| match module.get(..=depth) {
                    Some(path) if is_folder(path) => path.join("/") + "/",
                    Some(path) => path.join("/") + ".rs",
                    None => module.join("/") + "/mod.rs",
                };
                graph.entry(entry(from)).or_default().insert(entry(to));
            }
        }
        graph
    }

    /// The shortest cycle of imports through each folder that lies on one. Files of one folder may import each other.
    fn folder_cycles(&self) -> BTreeSet<String> {
        let graph = self.graph();
        let cycle = |start: &String| {
            let (mut paths, mut seen) = (VecDeque::from([vec![start.as_str()]]), BTreeSet::new());
            while let Some(path) = paths.pop_front() {
                for next in graph.get(path[path.len() - 1]).into_iter().flatten() {
                    let longer = [&path[..], &[next]].concat();
                    if next == start {
                        return Some(longer.join(" > "));
                    }
                    if seen.insert(next) {
                        paths.push_back(longer);
                    }
                }
            }
            None
        };
        graph.keys().filter(|entry| entry.ends_with('/')).filter_map(cycle).collect()
    }
}

/// Each file under `src`, with its text.
fn sources() -> Vec<(String, String)> {
    let root = project("src");
    let read =
        |file: &Path| (file.strip_prefix(&root).unwrap().display().to_string(), fs::read_to_string(file).unwrap());
    files(&root, "rs").iter().map(|file| read(file)).collect()
}

fn is_test(file: &str) -> bool {
    file.split('/').any(|part| part == "tests" || part == "tests.rs")
}

#[test]
fn a_module_imports_only_from_those_above_it() {
    let lib = fs::read_to_string(project("src/lib.rs")).unwrap();
    let declared = |line: &str| Some(line.trim_start_matches("pub ").strip_prefix("mod ")?.strip_suffix(';')?.into());
    let order: Vec<String> = lib.lines().filter_map(declared).collect();
    let level = |module: &Segments| order.iter().position(|name| Some(name) == module.first());
    let (ours, mut upward, mut all) = (Crate::ours(), Vec::new(), 0);
    for (file, imports) in ours.imports().into_iter().filter(|(file, _)| !file.is_empty()) {
        all += imports.len();
        let wrong = imports.into_iter().filter(|other| level(other) > level(file));
        upward.extend(wrong.map(|other| format!("{} imports {}", file.join("::"), other.join("::"))));
    }
    assert!(all > 500, "only {all} imports were seen");
    assert!(upward.is_empty(), "{upward:#?}");
}

#[test]
fn no_folder_lies_on_a_cycle_of_imports() {
    let cycles = Crate::ours().folder_cycles();
    assert!(cycles.is_empty(), "{cycles:#?}");
}

#[test]
fn cycles_through_folders_are_found_at_any_depth_and_behind_re_exports() {
    let cycles = |file: &str, added: &str| {
        let sources = [
            ("lib.rs", "mod top;"),
            ("top/mod.rs", "pub use user::User; pub struct Root(left::A);"),
            ("top/shared.rs", "pub struct Shared;"),
            ("top/user.rs", "pub struct User(super::left::A);"),
            ("top/left/mod.rs", "pub use a::A;"),
            ("top/left/a.rs", "use super::super::{right::b::B as Other}; pub struct A(Other, super::c::C);"),
            ("top/left/c.rs", "pub struct C;"),
            ("top/right/mod.rs", ""),
            ("top/right/b.rs", "pub struct B(crate::top::shared::Shared);"),
            ("top/right/d.rs", ""),
        ];
        let edited = sources.map(|(name, text)| (name.into(), text.to_owned() + if name == file { added } else { "" }));
        Vec::from_iter(Crate::of(edited).folder_cycles())
    };
    assert!(cycles("top/left/c.rs", "use super::A;").is_empty());
    assert!(cycles("top/right/d.rs", "#[cfg(test)] mod tests { use crate::top::left::A; }").is_empty());
    assert_eq!(
        cycles("top/right/d.rs", "use crate::top::left::c::C;"),
        ["top/left/ > top/right/ > top/left/", "top/right/ > top/left/ > top/right/"]
    );
    assert_eq!(cycles("top/left/c.rs", "use crate::top::User;"), ["top/left/ > top/user.rs > top/left/"]);
    assert_eq!(cycles("top/left/c.rs", "use crate::top::Root;"), ["top/left/ > top/mod.rs > top/left/"]);
}

#[test]
fn only_sys_uses_libc() {
    let users = sources().into_iter().filter(|(_, text)| text.contains("libc::") || text.contains("use libc"));
    let (inside, outside): (Vec<_>, Vec<_>) = users.map(|(file, _)| file).partition(|file| file.starts_with("sys/"));
    assert!(!inside.is_empty() && outside.is_empty(), "{outside:#?}");
}
