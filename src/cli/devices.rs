use std::io::Write;

use anyhow::Result;

use super::output::tell;
use crate::io::live::devices::{Devices, Direction, Search};

pub fn run() -> Result<()> {
    let mut out = std::io::stdout().lock();
    for (heading, direction) in [("Inputs", Direction::Input), ("Outputs", Direction::Output)] {
        let Search { listings: devices, problem } = Devices::default().list(direction);
        problem.inspect(|problem| tell(format_args!("warning: {problem:#}")));
        writeln!(out, "{heading}:{}", if devices.is_empty() { " none" } else { "" })?;
        let width = devices.iter().map(|device| device.id.chars().count()).max().unwrap_or(0);
        for device in devices {
            writeln!(
                out,
                "  {:width$}  {}{}",
                device.id,
                device.name,
                if device.is_default { " (default)" } else { "" }
            )?;
        }
    }
    Ok(())
}
