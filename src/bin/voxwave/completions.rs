use clap::{Args, Command};
use clap_complete::Shell;

use crate::failure::Outcome;
use crate::report;

/// Print a script that completes this command in a shell
#[derive(Args)]
pub struct Completions {
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut command: Command) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "voxwave", &mut script);
        String::from_utf8_lossy(&script).lines().try_for_each(report::print)
    }
}
