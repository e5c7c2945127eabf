#[cfg(feature = "gpu")]
mod phantom;
#[cfg(feature = "gpu")]
mod trial;

use clap::Args;
use voxwave::InstructionSet;

use crate::failure::Outcome;
use crate::report;

/// List the CPU and the GPU adapters; `--device gpu` uses the first adapter
#[derive(Args)]
pub struct Devices {
    /// Also check and time each GPU on a made-up scan, and print a report to send to the developers
    #[cfg(feature = "gpu")]
    #[arg(long)]
    report: bool,
}

impl Devices {
    pub fn run(self) -> Outcome {
        let threads = std::thread::available_parallelism().map_or(1, |threads| threads.get());
        let fastest = InstructionSet::available().pop().unwrap_or_default();
        report::print(&format!("cpu  {}, {threads} threads", fastest.name()))?;
        adapter_lines().iter().try_for_each(|line| report::print(&format!("gpu  {line}")))?;
        #[cfg(feature = "gpu")]
        if self.report {
            return trial::print_report();
        }
        Ok(())
    }
}

#[cfg(feature = "gpu")]
fn adapter_lines() -> Vec<String> {
    let describe = |adapter: &voxwave::gpu::Adapter| {
        let info = adapter.info();
        let note =
            if adapter.is_software() { "; software, so never chosen by --device auto" } else { "" };
        format!("{} ({}, {} {}){note}", info.name, info.backend, info.driver, info.driver_info)
    };
    let lines: Vec<_> = voxwave::gpu::adapters().iter().map(describe).collect();
    if lines.is_empty() { vec!["no adapter found".into()] } else { lines }
}

#[cfg(not(feature = "gpu"))]
fn adapter_lines() -> Vec<String> {
    vec!["this voxwave was built without the gpu feature".into()]
}
