//! `grassbench new`

use std::path::{Path, PathBuf};

use super::init::create;
use super::new_ci;
use super::output::say;
use crate::Result;
use crate::error::{AtPath, bail};
use crate::registry::Registry;

const EXPERIMENT: &str = include_str!("scaffold/experiment.toml");
const MANIFEST: &str = include_str!("scaffold/manifest.toml");

#[derive(clap::Args)]
#[command(after_help = "Examples:
  grassbench new python my-method && grassbench run my-method.toml
  grassbench new rust my-method && cd my-method && cargo run --release -- run my-method.toml
  grassbench new dataset my-data && grassbench run my-data.toml
  grassbench new metric my-error && grassbench run my-error.toml
  grassbench new experiment my-study
  grassbench new ci")]
pub struct Args {
    what: Scaffold,
    /// Lower-case letters, digits and dashes. For `ci` it is `accuracy` unless given
    name: Option<String>,
    /// The folder to write into
    #[arg(long, value_name = "DIR", default_value = ".")]
    dir: PathBuf,
    /// For `rust`: a clone of grassbench to depend on [default: the one that this program was built from]
    #[arg(long, value_name = "DIR")]
    source: Option<PathBuf>,
    /// For `ci`: a wheel's file or address, or a git+https:// address [default: what this program was installed from]
    #[arg(long, value_name = "FILE|URL")]
    wheel: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Scaffold {
    /// An experiment file
    Experiment,
    /// A scikit-learn-style class, and an experiment with it
    Python,
    /// A crate with one method and the whole command, and an experiment with it
    Rust,
    /// A Python function that makes samples, and an experiment on them
    Dataset,
    /// A Python function that scores a model, and an experiment with it
    Metric,
    /// A GitHub workflow for a Python repository, which installs grassbench and runs `check`
    Ci,
}

pub fn run(args: Args) -> Result<()> {
    let is_ci = matches!(args.what, Scaffold::Ci);
    let Some(name) = args.name.as_deref().or(is_ci.then_some("accuracy")) else {
        bail!("give it a name, as in `grassbench new experiment my-study`");
    };
    if args.wheel.is_some() && !is_ci {
        bail!("only `new ci` takes --wheel");
    }
    let plain = name.chars().all(|c| c.is_ascii_lowercase() || c.is_ascii_digit() || "-_".contains(c));
    if !(plain && name.starts_with(|c: char| c.is_ascii_lowercase())) {
        bail!("`{name}` can't be a name: start with a lower-case letter, and go on with those, digits, - and _");
    }
    let builtin = Registry::builtin();
    match args.what {
        Scaffold::Python | Scaffold::Rust if builtin.methods().get(name).is_ok() => {
            bail!("`{name}` is a built-in method: choose another name")
        }
        Scaffold::Metric if name == "seconds" || builtin.metrics().iter().any(|metric| metric.name() == name) => {
            bail!("`{name}` is a built-in metric: choose another name")
        }
        _ => {}
    }
    let class: String = name
        .split(['-', '_'])
        .filter(|word| !word.is_empty())
        .map(|word| word[..1].to_uppercase() + &word[1..])
        .collect();
    let renamed = |source: &str| source.replace("OwnMethod", &class).replace("own-method", name);
    let experiment = |entry: String| EXPERIMENT.replace("{name}", name).replace("{entry}", &entry);
    let (file, module) = (format!("{name}.toml"), format!("{}.py", name.replace('-', "_")));
    let with_function = |experiment: &str, source: &str| {
        // The prefix keeps a name such as `lambda` or `float` from clashing with a Python keyword or built-in.
        let function = format!("own_{}", name.replace('-', "_"));
        let experiment = experiment.replace("{name}", name).replace("{function}", &format!("{module}:{function}"));
        vec![(file.clone(), experiment), (module.clone(), source.replace("own_function", &function))]
    };
    let (home, files) = match args.what {
        Scaffold::Ci => return new_ci::run(name, &args.dir, args.wheel.as_deref()),
        Scaffold::Dataset => {
            (args.dir, with_function(include_str!("scaffold/dataset.toml"), include_str!("scaffold/dataset.py")))
        }
        Scaffold::Metric => {
            (args.dir, with_function(include_str!("scaffold/metric.toml"), include_str!("scaffold/metric.py")))
        }
        Scaffold::Experiment => {
            (args.dir, vec![(file.clone(), experiment("kind = \"oja\"\nalpha = { tune = [0.1, 100] }".into()))])
        }
        Scaffold::Python => {
            let entry = format!("name = \"{name}\"\nkind = \"python\"\nclass = \"{module}:{class}\"");
            (
                args.dir,
                vec![
                    (file.clone(), experiment(entry)),
                    (module, renamed(include_str!("../../examples/own_method.py"))),
                ],
            )
        }
        Scaffold::Rust => {
            let mut files = crate_files(name, args.source.as_deref().unwrap_or(Path::new(env!("CARGO_MANIFEST_DIR"))))?;
            files.push(("src/main.rs".into(), renamed(include_str!("../../examples/own_method.rs"))));
            files.push((file.clone(), experiment(format!("kind = \"{name}\""))));
            (args.dir.join(name), files)
        }
    };
    if let Some(taken) = files.iter().map(|(file, _)| home.join(file)).find(|path| path.exists()) {
        bail!("{}: this file exists, so nothing was written: choose another name", taken.display());
    }
    for (file, contents) in files {
        create(&home.join(&file), contents.as_bytes())?;
        say(format!("Wrote {}", home.join(file).display()));
    }
    say(match args.what {
        Scaffold::Rust => format!("In {}, run: cargo run --release -- run {file}", home.display()),
        _ => format!("Run: grassbench run {}", home.join(file).display()),
    });
    Ok(())
}

/// The files of a new crate. It gets the build profile and the lock file of the clone at `source`, so that it builds
/// the same versions as quickly.
fn crate_files(name: &str, source: &Path) -> Result<Vec<(String, String)>> {
    let read = |file: &str| {
        std::fs::read_to_string(source.join(file))
            .map_err(|_| "no clone of grassbench is here: give --source DIR")
            .at(source)
    };
    let (ours, lock) = (read("Cargo.toml")?, read("Cargo.lock")?);
    let path = toml::Value::from(source.canonicalize().at(source)?.to_string_lossy().as_ref());
    let profile = ours.find("[profile.").map_or("", |start| &ours[start..]);
    let manifest = MANIFEST.replace("{name}", name).replace("{path}", &path.to_string()) + profile;
    Ok(vec![
        ("Cargo.toml".into(), manifest),
        ("Cargo.lock".into(), lock),
        (".gitignore".into(), "/target\n/results/runs\n".into()),
    ])
}
