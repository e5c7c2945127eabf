//! The `voxwave` command.

mod bench;
mod coding;
mod compact;
mod compare;
mod completions;
mod compress;
mod convert;
mod decompress;
mod derive;
mod devices;
mod failure;
mod field;
mod info;
mod input;
mod motion;
mod options;
mod output;
mod picture;
mod privacy;
mod report;
mod signals;
mod slices;
mod source;
mod trace;
mod update;
mod urls;
mod verify;
#[cfg(feature = "view")]
mod view;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Reuses large buffers and asks for huge pages, where the system's allocator faults them in anew.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Compresses images and volumes with wavelets, on the CPU or any GPU.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Change a limit on what files may claim: side, decoded-bytes, metadata-bytes, index-bytes or
    /// expansion, as in decoded-bytes=2GiB
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = options::parse_limit)]
    limit: Vec<(voxwave::Limit, u64)>,
    /// Send a header to the host of a URL, and to no other, as in "Authorization: Bearer TOKEN". @FILE
    /// reads one from each line, which hides them from the list of processes
    #[arg(long, global = true, value_name = "NAME: VALUE")]
    header: Vec<String>,
}

#[derive(Subcommand)]
enum Command {
    Compress(compress::Compress),
    Decompress(decompress::Decompress),
    Info(info::Info),
    Verify(verify::Verify),
    Convert(convert::Convert),
    Compare(compare::Compare),
    Update(update::Update),
    Compact(compact::Compact),
    Motion(motion::Motion),
    Derive(derive::Derive),
    Trace(trace::Trace),
    #[cfg(feature = "view")]
    View(Box<view::View>),
    Devices(devices::Devices),
    Bench(bench::Bench),
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    signals::watch();
    let arguments = Arguments::try_parse_from(wild::args_os()).unwrap_or_else(|error| {
        let text = error.to_string();
        let shown = urls::hide_secrets(&text);
        if shown == text {
            error.exit();
        }
        let _ = write!(std::io::stderr(), "{shown}");
        std::process::exit(error.exit_code())
    });
    input::set_headers(arguments.header);
    arguments.limit.iter().for_each(|&(limit, value)| limit.set(value));
    let outcome = match arguments.command {
        Command::Compress(command) => command.run(),
        Command::Decompress(command) => command.run(),
        Command::Info(command) => command.run(),
        Command::Verify(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Compare(command) => command.run(),
        Command::Update(command) => command.run(),
        Command::Compact(command) => command.run(),
        Command::Motion(command) => command.run(),
        Command::Derive(command) => command.run(),
        Command::Trace(command) => command.run(),
        #[cfg(feature = "view")]
        Command::View(command) => command.run(),
        Command::Devices(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Completions(command) => command.run(Arguments::command()),
    };
    output::remove_empty_folders();
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            let _ =
                writeln!(std::io::stderr(), "error: {}", report::printable(&failure.to_string()));
            ExitCode::FAILURE
        }
    }
}
