//! Our side of the protocol of `docs/protocol.md`: one request, then one reply.

use ndarray::{Array2, ArrayView2};
use serde_json::json;

use super::basis;
use crate::estimators::{Estimator, Model, Params, Setup};
use crate::sys::process::PipedChild;
use crate::{Error, Result};

const VERSION: u32 = 1;

/// An estimator in a child process.
pub struct ProtocolEstimator {
    /// After a failure the child is gone, and every call repeats the error.
    child: Result<PipedChild>,
    k: usize,
    dim: usize,
    seconds: f64,
}

impl ProtocolEstimator {
    /// Greets the child with the problem, and with all parameters but those named in `ours`.
    pub fn start(mut child: PipedChild, setup: &Setup, params: &Params, ours: &[&str]) -> Result<Box<dyn Estimator>> {
        let mut passed = params.all().clone();
        passed.retain(|name, _| !ours.contains(&name.as_str()));
        let init: Option<Vec<Vec<f64>>> =
            setup.init.as_ref().map(|init| init.basis().outer_iter().map(|row| row.to_vec()).collect());
        // Most generators outside Rust take 32 bits, and JSON readers keep that many exactly.
        let (&Setup { k, dim, .. }, seed) = (setup, setup.seed as u32);
        let greeting = json!({"protocol": VERSION, "dim": dim, "k": k, "seed": seed, "init": init, "params": passed});
        match ask(&mut child, format!("{greeting}\n").as_bytes())? {
            reply if reply == "ready" => Ok(Box::new(Self { child: Ok(child), k, dim, seconds: 0.0 })),
            reply => Err(unexpected_reply(&mut child, &reply, "ready")),
        }
    }

    /// Runs one exchange with the child, and remembers a failure that has ended it.
    fn talk<T>(&mut self, exchange: impl FnOnce(&mut PipedChild, &mut f64) -> Result<T>) -> Result<T> {
        let outcome = exchange(self.child.as_mut().map_err(|error| error.clone())?, &mut self.seconds);
        if let Err(error @ (Error::Invalid(_) | Error::Timeout)) = &outcome {
            self.child = Err(error.clone());
        }
        outcome
    }
}

impl Estimator for ProtocolEstimator {
    fn update(&mut self, batch: ArrayView2<f64>) -> Result<()> {
        let mut request = format!("update {}\n", batch.nrows()).into_bytes();
        request.reserve(8 * batch.len());
        batch.iter().for_each(|entry| request.extend_from_slice(&entry.to_le_bytes()));
        self.talk(|child, seconds| {
            let reply = ask(child, &request)?;
            [*seconds] = numbers(&reply, "ok").ok_or_else(|| unexpected_reply(child, &reply, "ok SECONDS"))?;
            Ok(())
        })
    }

    fn model(&mut self) -> Result<Model> {
        let Self { k, dim, .. } = *self;
        self.talk(|child, seconds| {
            let reply = ask(child, b"model\n")?;
            if let Some([found]) = numbers(&reply, "rank") {
                return Err(Error::Rank { found: found as usize, needed: k });
            }
            let [rows, columns, time] =
                numbers(&reply, "model").ok_or_else(|| unexpected_reply(child, &reply, "model K D SECONDS"))?;
            basis::expect_shape((rows as usize, columns as usize), (k, dim)).map_err(|what| child.failure(&what))?;
            *seconds = time;
            let entries =
                child.bytes(8 * k * dim)?.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect();
            let rows = Array2::from_shape_vec((k, dim), entries)?;
            basis::subspace(rows.view()).map(Model::from).map_err(|what| child.failure(&what))
        })
    }

    fn seconds(&self) -> Option<f64> {
        Some(self.seconds)
    }
}

/// Sends a request, and returns the first line of a reply that is not an error.
fn ask(child: &mut PipedChild, request: &[u8]) -> Result<String> {
    let was_read = child.send(request)?;
    let reply = child.line()?;
    match reply.strip_prefix("error ") {
        Some(text) => Err(child.failure(&format!("failed: {text}"))),
        None if was_read => Ok(reply),
        None => Err(unexpected_reply(child, &reply, "")),
    }
}

/// The error for a line that is not the reply that was `expected`.
fn unexpected_reply(child: &mut PipedChild, line: &str, expected: &str) -> Error {
    let when = if expected.is_empty() {
        "before it had read the request".to_owned()
    } else {
        format!("in place of `{expected}`")
    };
    let line: String = line.chars().take(200).collect();
    child.failure(&format!("printed {line:?} to stdout {when}: stdout carries the protocol, so print to stderr"))
}

/// The N numbers, none of them negative, of a reply that starts with `word`.
fn numbers<const N: usize>(reply: &str, word: &str) -> Option<[f64; N]> {
    let words = reply.strip_prefix(word)?.strip_prefix(' ')?.split_whitespace();
    let numbers: Option<Vec<f64>> =
        words.map(|word| word.parse().ok().filter(|x| (0.0..f64::MAX).contains(x))).collect();
    numbers?.try_into().ok()
}
