//! The columns of a Parquet file: what each holds, and how its leaves are nested.
//!
//! The types come from Parquet's own schema. Arrow's and pandas' metadata only say what plain integers stand for.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use parquet::basic::{ConvertedType, LogicalType, Repetition, Type as PhysicalType};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::Type;
use polars_arrow::datatypes::ArrowDataType;

use super::leaf::Leaf;
use super::metadata::{PandasMetadata, arrow_types};
use super::value_type::LeafType;
use crate::io::columns::ColumnRole;

#[derive(Clone, Copy, PartialEq)]
pub enum ColumnKind {
    Number,
    /// Lists of numbers, or lists of such lists.
    NumberList,
    /// The vectors of Spark's MLlib, each dense or sparse.
    SparkVector,
    /// Strings, dates or times.
    Text,
    Other,
}

impl ColumnKind {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Number | Self::NumberList | Self::SparkVector)
    }
}

pub enum ColumnOrigin {
    Stored(SchemaNode),
    /// A value for all rows, from the name of the folder at this depth.
    Partition(usize),
    /// A pandas index that counts in even steps, and so is not stored.
    RangeIndex {
        start: i64,
        step: i64,
    },
}

/// A top-level field of the file's schema, or a column that its folders or its metadata imply.
pub struct SchemaColumn {
    pub name: String,
    pub kind: ColumnKind,
    pub role: ColumnRole,
    pub origin: ColumnOrigin,
    /// Whether f32 holds every value of its type exactly.
    pub fits_f32: bool,
    /// Whether it has the null type, which writers give to a column that has no values in this part.
    pub is_untyped: bool,
}

/// A stored column, or a member or an item of one. `leaf.rs` explains the levels.
pub struct SchemaNode {
    /// The indices in `PartSchema::leaves` of the leaves below this node. There is at least one.
    pub leaves: Range<usize>,
    /// The lowest definition level at which this node is not null.
    pub present_level: i16,
    pub nesting: Nesting,
}

pub enum Nesting {
    Leaf,
    /// A map is a list of structs. Each item but the first has at least this `repetition_level`.
    List {
        item: Box<SchemaNode>,
        repetition_level: i16,
    },
    Struct(Vec<(String, SchemaNode)>),
}

/// The definition and the repetition level at which a field's parent is present.
#[derive(Clone, Copy, Default)]
struct ParentLevels {
    definition: i16,
    repetition: i16,
}

impl SchemaNode {
    /// The lowest definition level of a slot that is an item of the innermost list. It is 0 outside lists.
    pub fn item_level(&self) -> i16 {
        match &self.nesting {
            Nesting::List { item, .. } => item.item_level().max(self.present_level + 1),
            _ => 0,
        }
    }

    /// The node for `field`, whose first leaf has the index `first_leaf`. None for a group that has no leaves.
    fn new(field: &Type, parent: ParentLevels, first_leaf: usize) -> Option<Self> {
        let info = field.get_basic_info();
        match info.has_repetition().then(|| info.repetition()) {
            Some(Repetition::REPEATED) => Self::list(parent, |inside| Self::content(field, inside, first_leaf)),
            Some(Repetition::OPTIONAL) => {
                Self::content(field, ParentLevels { definition: parent.definition + 1, ..parent }, first_leaf)
            }
            _ => Self::content(field, parent, first_leaf),
        }
    }

    fn list(levels: ParentLevels, item: impl FnOnce(ParentLevels) -> Option<Self>) -> Option<Self> {
        let inside = ParentLevels { definition: levels.definition + 1, repetition: levels.repetition + 1 };
        let item = Box::new(item(inside)?);
        let (leaves, nesting) = (item.leaves.clone(), Nesting::List { item, repetition_level: inside.repetition });
        Some(Self { leaves, present_level: levels.definition, nesting })
    }

    /// The node for one value of `field`. `levels` count the field's own repetition already.
    fn content(field: &Type, levels: ParentLevels, first_leaf: usize) -> Option<Self> {
        let present_level = levels.definition;
        let Type::GroupType { basic_info, fields } = field else {
            return Some(Self { leaves: first_leaf..first_leaf + 1, present_level, nesting: Nesting::Leaf });
        };
        let annotation = basic_info.converted_type();
        if let [repeated] = &fields[..]
            && matches!(annotation, ConvertedType::LIST | ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE)
            && repeated.get_basic_info().repetition() == Repetition::REPEATED
        {
            // The repeated field usually wraps the item. In the forms of older writers, it is the item.
            let is_old_form = repeated.name() == "array" || repeated.name() == format!("{}_tuple", field.name());
            return Self::list(levels, |inside| match &**repeated {
                Type::GroupType { fields, .. } if fields.len() == 1 && !is_old_form => {
                    Self::new(&fields[0], inside, first_leaf)
                }
                _ => Self::content(repeated, inside, first_leaf),
            });
        }
        let members = Self::members(field, levels, first_leaf);
        let leaves = first_leaf..members.last()?.1.leaves.end;
        Some(Self { leaves, present_level, nesting: Nesting::Struct(members) })
    }

    fn members(group: &Type, levels: ParentLevels, mut next_leaf: usize) -> Vec<(String, Self)> {
        let member = |field: &Type| {
            let node = Self::new(field, levels, next_leaf)?;
            next_leaf = node.leaves.end;
            Some((field.name().to_owned(), node))
        };
        group.get_fields().iter().map(AsRef::as_ref).filter_map(member).collect()
    }

    fn kind(&self, leaves: &[Leaf]) -> ColumnKind {
        let is_plain = |node: &Self| matches!(node.kind(leaves), ColumnKind::Number | ColumnKind::NumberList);
        match (&self.nesting, &leaves[self.leaves.start].value_type) {
            (Nesting::Leaf, value_type) if value_type.is_number() => ColumnKind::Number,
            (Nesting::Leaf, LeafType::Binary) => ColumnKind::Other,
            (Nesting::Leaf, _) => ColumnKind::Text,
            (Nesting::List { item, .. }, _) if is_plain(item) => ColumnKind::NumberList,
            (Nesting::Struct(members), _)
                if members.iter().map(|(name, _)| name).eq(["type", "size", "indices", "values"])
                    && members.iter().all(|(_, member)| is_plain(member)) =>
            {
                ColumnKind::SparkVector
            }
            _ => ColumnKind::Other,
        }
    }
}

pub struct PartSchema {
    pub columns: Vec<SchemaColumn>,
    pub leaves: Vec<Leaf>,
    /// A name that two columns have.
    pub repeated_name: Option<String>,
    /// The index in `columns` of each name.
    positions: HashMap<String, usize>,
    /// What the schema was made from.
    metadata: FileMetaData,
    partition_names: Vec<String>,
}

impl PartSchema {
    pub fn new(metadata: &FileMetaData, partition_names: Vec<String>) -> Self {
        let leaf = |descriptor: &_| Leaf { descriptor: Arc::clone(descriptor), value_type: LeafType::of(descriptor) };
        let mut leaves: Vec<Leaf> = metadata.schema_descr().columns().iter().map(leaf).collect();
        let pandas = PandasMetadata::of(metadata);
        let mut columns = stored_columns(metadata, &pandas, &mut leaves);

        let partitions = partition_names.iter().enumerate();
        let partitions =
            partitions.map(|(depth, name)| (name.clone(), ColumnRole::Category, ColumnOrigin::Partition(depth)));
        let range_index = pandas.range_index();
        let range_index =
            range_index.map(|(name, start, step)| (name, ColumnRole::Index, ColumnOrigin::RangeIndex { start, step }));
        for (name, role, origin) in partitions.chain(range_index) {
            match columns.iter_mut().find(|column| column.name == name) {
                // polars stores a partition's column in the parts as well.
                Some(column) if role == ColumnRole::Category => column.role = role,
                Some(_) => {}
                None => columns.push(SchemaColumn {
                    name,
                    kind: ColumnKind::Text,
                    role,
                    origin,
                    fits_f32: false,
                    is_untyped: false,
                }),
            }
        }
        let mut positions = HashMap::new();
        let repeated =
            columns.iter().enumerate().find(|(at, column)| positions.insert(column.name.clone(), *at).is_some());
        let repeated_name = repeated.map(|(_, column)| column.name.clone());
        Self { columns, leaves, repeated_name, positions, metadata: metadata.clone(), partition_names }
    }

    /// Whether [`PartSchema::new`] would make this same schema again from these arguments.
    pub fn describes(&self, metadata: &FileMetaData, partition_names: &[String]) -> bool {
        self.metadata.schema() == metadata.schema()
            && self.metadata.key_value_metadata() == metadata.key_value_metadata()
            && self.partition_names == partition_names
    }

    pub fn column(&self, name: &str) -> Option<&SchemaColumn> {
        self.positions.get(name).map(|&at| &self.columns[at])
    }
}

/// The top-level fields of the file. Where Arrow's schema knows more about a time, that goes into `leaves`.
fn stored_columns(metadata: &FileMetaData, pandas: &PandasMetadata, leaves: &mut [Leaf]) -> Vec<SchemaColumn> {
    let (arrow_types, coded): (_, HashSet<String>) = (arrow_types(metadata), pandas.coded_columns().collect());
    let column = |(name, node): (String, SchemaNode)| {
        let Leaf { descriptor, value_type } = &mut leaves[node.leaves.start];
        let mut is_coded = coded.contains(&name);
        match (arrow_types.get(&name).filter(|_| matches!(node.nesting, Nesting::Leaf)), &*value_type) {
            (Some(&ArrowDataType::Timestamp(_, ref zone)), &LeafType::Timestamp(unit, _))
            | (Some(&ArrowDataType::Timestamp(unit, ref zone)), LeafType::Integer { bits: 64, .. }) => {
                *value_type = LeafType::Timestamp(unit, zone.as_ref().map(ToString::to_string));
            }
            (Some(&ArrowDataType::Duration(unit)), _) if descriptor.physical_type() == PhysicalType::INT64 => {
                *value_type = LeafType::Duration(unit);
            }
            (Some(ArrowDataType::Extension(_)), stored) => {
                is_coded |= stored.is_number() && *stored != LeafType::Boolean;
            }
            _ => {}
        }
        let role = match is_coded {
            _ if pandas.is_index(&name) || name.starts_with("__index_level_") => ColumnRole::Index,
            true => ColumnRole::Category,
            false => ColumnRole::Undeclared,
        };
        let is_untyped = descriptor.logical_type_ref() == Some(&LogicalType::Unknown) && node.leaves.len() == 1;
        let fits_f32 = value_type.fits_f32() && node.leaves.len() == 1;
        SchemaColumn { name, kind: node.kind(leaves), role, origin: ColumnOrigin::Stored(node), fits_f32, is_untyped }
    };
    SchemaNode::members(metadata.schema(), ParentLevels::default(), 0).into_iter().map(column).collect()
}
