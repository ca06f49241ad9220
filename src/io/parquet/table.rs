//! One or more Parquet files as a table: which columns are data, and how many entries they give.

use std::path::Path;
use std::sync::Arc;

use super::folder::PartFile;
use super::part::Part;
use super::schema::{Field, Holds};
use crate::Result;
use crate::error::AtPath;
use crate::io::classes::Classes;
use crate::io::columns::{Column, Role, Roles};
use crate::io::limits::check_size;
use crate::io::options::ReadOptions;
use crate::io::source::{Access, SourceInfo, refuse};
use crate::sys::memory;

pub struct Table {
    pub info: SourceInfo,
    /// The parts that have rows, each with the id of its first.
    pub parts: Vec<(PartFile, usize)>,
    /// The first of them, whose columns are the table's.
    pub model: Arc<Part>,
    pub roles: Roles,
    /// The entries that each data column gives.
    pub widths: Vec<usize>,
    /// The label columns that are read, and the one of them that gives the classes.
    pub labels: Vec<usize>,
    pub class: Option<usize>,
    pub label_text: bool,
    pub classes: Classes,
}

impl Table {
    pub fn new(path: &Path, files: Vec<PartFile>, options: &ReadOptions) -> Result<Self> {
        let mut info = SourceInfo { access: Access::Sequential, ..SourceInfo::of_file(path) };
        info.files = files.iter().map(|file| file.path.clone()).collect();
        let (mut parts, mut model, mut fits_f32) = (Vec::new(), None::<Arc<Part>>, Vec::new());
        for file in files {
            let part = Arc::new(Part::open(&file, model.as_deref())?);
            // Writers leave empty parts, whose columns may have no types.
            if part.rows() > 0 {
                let model = model.get_or_insert_with(|| part.clone());
                part.expect_columns_of(model)?;
                fits_f32.resize(model.schema.fields.len(), true);
                for (at, fits_f32) in fits_f32.iter_mut().enumerate() {
                    *fits_f32 &= part.twin(model, at).is_none_or(Field::fits_f32);
                }
                parts.push((file, info.rows));
                info.rows = info.rows.saturating_add(part.rows());
            }
        }
        let Some(model) = model else { refuse!(path, "it holds no samples") };
        let column = |field: &Field| Column {
            names: vec![field.name.clone()],
            numeric: field.holds != Holds::Text && field.holds != Holds::Other,
            role: if field.holds == Holds::Other && field.role == Role::Open { Role::Unusable } else { field.role },
        };
        let fields = &model.schema.fields;
        let roles = Roles::new(&info.name, &fields.iter().map(column).collect::<Vec<_>>(), options)?;
        roles.tell(&mut info);
        let widths = roles.data.iter().map(|&at| model.width(&fields[at])).collect::<Result<Vec<usize>>>()?;
        info.dim = widths.iter().fold(0, |sum, width| sum.saturating_add(*width));
        info.fits_f32 = roles.data.iter().all(|&at| fits_f32[at]);
        check_size(info.rows, info.dim).at(path)?;
        let what = format!("{}: reading a sample of {} entries", info.name, info.dim);
        memory::require(32.0 * info.dim as f64, what, "use a machine with more")?;
        let count = if info.files.len() > 1 { format!(" in {} parts", info.files.len()) } else { String::new() };
        info.description = format!("Parquet{count}{}", roles.describe());
        let label_text = options.label_text && !roles.labels.is_empty();
        let class = roles.class.filter(|_| !options.no_classes);
        let labels = if label_text { roles.labels.clone() } else { class.into_iter().collect() };
        Ok(Self { info, parts, model, roles, widths, labels, class, label_text, classes: Classes::default() })
    }

    pub fn part(&self, index: usize) -> Result<Arc<Part>> {
        if index == 0 {
            Ok(self.model.clone())
        } else {
            Part::open(&self.parts[index].0, Some(&self.model)).map(Arc::new)
        }
    }
}
