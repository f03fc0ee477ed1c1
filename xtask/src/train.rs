//! Remaking the weights.

use anyhow::Result;

use crate::packages::{self, Need};
use crate::python;
use crate::shell::{self, run, tool};

pub fn train(arguments: &[String]) -> Result<()> {
    packages::ensure(&[Need::Python, Need::Training])?;
    let mut trainer = tool(python::with(&python::TRAINING)?);
    // Each worker has a core of its own.
    trainer
        .env("CARGO_TARGET_DIR", shell::target()?)
        .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, "1")));
    run(trainer.args(["-B", "-m", "training"]).args(arguments))
}
