//! Writing a model file. The same model gives the same bytes.

use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{Group, H5Type};
use ndarray::{ArrayView, Dimension, aview0, aview1};

use super::saved::{FORMAT, SavedModel};
use crate::Result;
use crate::error::AtPath;
use crate::estimators::{KernelModelParts, Model};
use crate::io::Layout;
use crate::store::atomic;

impl SavedModel {
    pub fn write(&self, path: &Path) -> Result<()> {
        atomic::replace(path, |draft| {
            let file = atomic::hdf5_without_lock().create(draft).at(path)?;
            self.write_attributes(&file).and_then(|()| self.write_arrays(&file)).at(path)?;
            file.flush().and_then(|()| file.close()).at(path)
        })
    }

    fn write_attributes(&self, root: &Group) -> hdf5::Result<()> {
        set_text_attribute(root, "format", FORMAT)?;
        set_text_attribute(root, "version", env!("CARGO_PKG_VERSION"))?;
        set_text_attribute(root, "algorithm", &self.algorithm)?;
        set_text_attribute(root, "params", &self.params)?;
        set_attribute(root, "format_version", &self.format_version())?;
        set_attribute(root, "samples", &self.samples)?;
        set_attribute(root, "seed", &self.seed)?;
        set_attribute(root, "takes_missing", &u8::from(self.takes_missing))?;
        self.scale.iter().try_for_each(|scale| set_attribute(root, "scale", scale))?;
        self.frame_rate.iter().try_for_each(|rate| set_attribute(root, "frame_rate", rate))?;
        if let Ok(serde_json::Value::String(center)) = serde_json::to_value(self.center) {
            set_text_attribute(root, "center", &center)?;
        }
        if self.unfinished {
            set_attribute(root, "unfinished", &1_u8)?;
        }
        if !self.columns.is_empty() {
            set_text_attribute(root, "columns", &serde_json::Value::from(self.columns.clone()).to_string())?;
        }
        match self.layout {
            Layout::Flat => Ok(()),
            Layout::Vertices => set_text_attribute(root, "layout", "vertices"),
            Layout::Image { width, height, channels, column_major, max_value } => {
                set_text_attribute(root, "layout", "image")?;
                set_attribute(root, "width", &(width as u64))?;
                set_attribute(root, "height", &(height as u64))?;
                set_attribute(root, "channels", &(channels as u64))?;
                set_attribute(root, "column_major", &u8::from(column_major))?;
                set_attribute(root, "white", &max_value)
            }
        }
    }

    fn write_arrays(&self, root: &Group) -> hdf5::Result<()> {
        write_array(root, "mean", self.mean.view())?;
        match &self.model {
            Model::Linear(subspace) => write_array(root, "basis", subspace.basis())?,
            Model::Kernel(kernel) => {
                let KernelModelParts { text, numbers, arrays } =
                    kernel.to_parts().map_err(|cause| cause.to_string())?;
                let group = root.create_group("kernel")?;
                text.iter().try_for_each(|(name, text)| set_text_attribute(&group, name, text))?;
                numbers.iter().try_for_each(|(name, number)| set_attribute(&group, name, number))?;
                arrays.iter().try_for_each(|(name, array)| write_array(&group, name, array.view()))?;
            }
        }
        self.deviation.iter().try_for_each(|deviation| write_array(root, "deviation", deviation.view()))?;
        self.variance.iter().try_for_each(|variance| write_array(root, "variance", variance.view()))?;
        self.total_variance.iter().try_for_each(|total| write_array(root, "total_variance", aview0(total)))?;
        if !self.left_out.is_empty() {
            write_array(root, "left_out", aview1(&self.left_out).mapv(|entry| entry as u64).view())?;
        }
        self.state.iter().try_for_each(|bytes| write_array(root, "state", aview1(bytes)))
    }
}

fn write_array<T: H5Type + Clone, D: Dimension>(group: &Group, name: &str, array: ArrayView<T, D>) -> hdf5::Result<()> {
    let array = array.as_standard_layout();
    group.new_dataset_builder().obj_track_times(false).with_data(array.view()).create(name).map(drop)
}

fn set_attribute<T: H5Type>(group: &Group, name: &str, value: &T) -> hdf5::Result<()> {
    group.new_attr::<T>().create(name)?.write_scalar(value)
}

fn set_text_attribute(group: &Group, name: &str, text: &str) -> hdf5::Result<()> {
    set_attribute(group, name, &text.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?)
}
