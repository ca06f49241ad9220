//! A program in any language that speaks the protocol.

use std::fs::File;
use std::path::Path;

use sha2::{Digest, Sha256};

use super::protocol::ProtocolEstimator;
use crate::error::AtPath;
use crate::estimators::method::CodeInfo;
use crate::estimators::{Estimator, Family, Method, Param, Params, Setup, Value};
use crate::sys::process::{PipedChild, locate};
use crate::{Error, Result};

pub const METHOD: Method =
    Method::new("command", Family::External, "Runs a program that speaks the pipe protocol", build)
        .takes_missing()
        .without_state()
        .inspected_by(inspect)
        .params(&[
            Param::words("command", "The program and its arguments, run in the experiment's folder with no shell"),
            Param::flag("online", true, "Whether it can be asked for a model before the last sample"),
            Param::any("Passed to the program"),
        ]);

fn build(setup: &Setup, params: &Params) -> Result<Box<dyn Estimator>> {
    let (program, args) = command(params)?;
    let mut child = PipedChild::spawn("the method", program, &args, &setup.folder)?;
    let heading = format!("{program} {}, K = {}, seed {}", args.join(" "), setup.k, setup.seed as u32);
    child.begin(Some(heading), setup.deadline);
    ProtocolEstimator::start(child, setup, params, &["command", "online"])
}

/// Hashes the method's code, which is the program and every argument that names a file.
fn inspect(params: &Params, folder: &Path) -> Result<CodeInfo> {
    let (program, args) = command(params)?;
    let files = args.iter().map(|arg| folder.join(arg)).filter(|path| path.is_file());
    let mut hash = Sha256::new();
    for path in files.chain([locate(program, folder)?]) {
        let length = File::open(&path).and_then(|mut file| std::io::copy(&mut file, &mut hash)).at(&path)?;
        hash.update(length.to_le_bytes());
    }
    Ok(CodeInfo { id: format!("{:x}", hash.finalize()), batch: !params.flag("online")? })
}

fn command(params: &Params) -> Result<(&str, Vec<&str>)> {
    let mut words =
        params.all().get("command").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str);
    Ok((words.next().ok_or_else(|| Error::invalid("`command` names no program"))?, words.collect()))
}
