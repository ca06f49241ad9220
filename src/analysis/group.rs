//! Grouping, by polars. No group is empty, and groups and their members keep the order of the input.

use polars::prelude::{Column, DataFrame, GroupsIndicator, PolarsResult};

use crate::{Error, Result};

/// Groups the items whose `N` text keys are all equal.
pub fn by<T: Clone, S: AsRef<str>, const N: usize>(items: &[T], keys: impl Fn(&T) -> [S; N]) -> Result<Vec<Vec<T>>> {
    let keys: Vec<[S; N]> = items.iter().map(keys).collect();
    let column = |i: usize| {
        let values: Vec<&str> = keys.iter().map(|row| row[i].as_ref()).collect();
        Column::new(i.to_string().into(), values)
    };
    gather(items, (0..N).map(column).collect())
}

/// Groups the items whose numeric key is equal.
pub fn by_number<T: Clone>(items: &[T], key: impl Fn(&T) -> usize) -> Result<Vec<Vec<T>>> {
    let keys: Vec<u64> = items.iter().map(|item| key(item) as u64).collect();
    gather(items, vec![Column::new("key".into(), keys)])
}

fn gather<T: Clone>(items: &[T], keys: Vec<Column>) -> Result<Vec<Vec<T>>> {
    if items.is_empty() {
        return Ok(Vec::new());
    }
    let groups = rows_by_group(keys).map_err(|cause| Error::invalid(format!("cannot group the trials: {cause}")))?;
    Ok(groups.iter().map(|rows| rows.iter().map(|&row| items[row as usize].clone()).collect()).collect())
}

fn rows_by_group(keys: Vec<Column>) -> PolarsResult<Vec<Vec<u32>>> {
    let frame = DataFrame::new_infer_height(keys)?;
    let groups = frame.group_by_stable(frame.get_column_names())?;
    let rows = |group| match group {
        GroupsIndicator::Idx((_, rows)) => rows.to_vec(),
        GroupsIndicator::Slice([first, count]) => (first..first + count).collect(),
    };
    Ok(groups.get_groups().iter().map(rows).collect())
}
