//! Chooses an entry's tuned parameters, within one trial's training samples.
//!
//! Each candidate trains on the first four fifths, from another random start than the trial's, and is validated on the
//! rest. No test sample is used.

use std::path::PathBuf;

use serde_json::Value;
use statrs::statistics::{Data, Median, Statistics};

use super::learner::{Checkpoint, LearningTask};
use super::search::search;
use super::train::{TimeLimit, train};
use crate::config::{self, AlgorithmEntry, Experiment, Tuning};
use crate::datasets::{Samples, TrialData};
use crate::error::bail;
use crate::estimators::{Family, Params, Setup};
use crate::metrics::{self, Better, Evaluation};
use crate::{Error, Result, seed};

const MAX_VALIDATION_SAMPLES: usize = 2000;

pub struct TunedValues {
    pub params: Params,
    /// The chosen values as text for the record, such as `alpha=31.6 block=7`.
    pub text: String,
    pub warnings: Vec<String>,
}

pub struct Tuner<'a> {
    pub experiment: &'a Experiment,
    pub entry: &'a AlgorithmEntry,
    pub setup: &'a Setup,
    pub limit: Option<TimeLimit>,
    /// The files that the candidates read are appended here.
    pub files_read: &'a mut Vec<(PathBuf, String)>,
}

impl Tuner<'_> {
    pub fn choose(&mut self, tuning: &Tuning, data: &TrialData) -> Result<TunedValues> {
        let (entry, all) = (self.entry, data.train.first_pass());
        let validation_len = (all.len() / 5).min(MAX_VALIDATION_SAMPLES);
        if validation_len == 0 {
            bail!("tuning needs at least 5 training samples");
        }
        let validation =
            data.for_validation((all.len() - validation_len).min(tuning.samples.unwrap_or(usize::MAX)), validation_len);
        let fit = if entry.batch { validation.train.first_pass() } else { &validation.train };
        let evaluation = Evaluation::new(&validation);
        let metric = self.experiment.tuning_metric(entry);
        let validation_loss = |last: Checkpoint| match metric {
            None => reconstruction_error(&last, &validation.eval, entry.method.family),
            Some(metric) => {
                let value = metric.score(&evaluation, &[last.fitted()])?[0].unwrap_or(f64::NAN);
                Ok(if metric.better == Better::Higher { -value } else { value })
            }
        };

        let (mut failure, mut timed_out) = (Error::invalid("no candidate had a finite error"), false);
        let best = search(&tuning.params, |values| {
            let params = entry.with_tuned(values).ok().filter(|_| !timed_out)?;
            match self.learn(params, fit).and_then(validation_loss) {
                Ok(loss) => return Some(loss),
                Err(Error::Timeout) => timed_out = true,
                Err(cause) => failure = cause,
            }
            Some(f64::NAN)
        });
        // A candidate that timed out fails the trial. Skipping it would make the choice depend on how busy the machine
        // was.
        if timed_out {
            return Err(Error::Timeout);
        }
        let best = best.ok_or(failure)?;
        let setting = |(param, value): (&config::TunedParam, &Value)| format!("{}={}", param.name, config::text(value));
        let settings: Vec<String> = tuning.params.iter().zip(&best.values).map(setting).collect();
        let warning = |&axis: &usize| format!("{} is at the edge of the values that tuning could try", settings[axis]);
        let warnings = best.at_edge.iter().map(warning).collect();
        Ok(TunedValues { params: entry.with_tuned(&best.values)?, text: settings.join(" "), warnings })
    }

    fn learn(&mut self, params: Params, samples: &Samples) -> Result<Checkpoint> {
        let mut setup = self.setup.clone();
        (setup.seed, setup.samples) = (seed::derive(setup.seed, "tuning"), Some(samples.len()));
        let task = LearningTask { method: self.entry.method, params, setup, stops: vec![samples.len()] };
        let mut trained = train(vec![task], samples, self.limit)?.remove(0);
        self.files_read.append(&mut trained.files_read);
        trained.checkpoints.pop().ok_or_else(|| trained.failure.unwrap_or(Error::invalid("a candidate gave no model")))
    }
}

fn reconstruction_error(last: &Checkpoint, samples: &Samples, family: Family) -> Result<f64> {
    let errors = metrics::sample_errors(samples, &Vec::from_iter(last.fitted().affine()))?.concat();
    // A robust method is judged by the median error, so that outliers among the validation samples don't decide.
    Ok(if family == Family::Robust { Data::new(errors).median() } else { errors.mean() })
}
