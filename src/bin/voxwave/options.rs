//! Flags that several subcommands share.

use std::num::NonZero;
use std::path::Path;

use clap::{Args, ValueEnum};
use voxwave::io::{FileWriter, Format, ZarrCodec};
use voxwave::{Decoder, Device, Encoder, InstructionSet, Limit};

use crate::failure::Outcome;

#[derive(Clone, Copy, ValueEnum)]
enum DeviceChoice {
    /// The CPU, and for large jobs a hardware GPU as well
    Auto,
    Cpu,
    /// The first adapter of `voxwave devices`, or an error
    Gpu,
    /// The transforms on that adapter, and the entropy coder on all cores
    Hybrid,
    /// Every GPU and the CPU together; the CPU takes over from a GPU that fails
    All,
}

#[derive(Args)]
pub struct Memory {
    /// Stream larger volumes slab by slab, within about this much memory, such as 256M or 2GiB
    #[arg(long = "memory", value_name = "SIZE", default_value = "512MiB", value_parser = parse_bytes)]
    pub bytes: u64,
}

impl Memory {
    /// For work on samples that are loaded whole.
    pub const UNBOUNDED: Self = Self { bytes: u64::MAX };
}

#[derive(Clone, Copy, ValueEnum)]
enum CodecChoice {
    /// Zstandard, which every reader has
    Zstd,
    /// Smaller, but read only with voxwave's Python or web package
    Voxwave,
}

#[derive(Args)]
pub struct Writing {
    /// The lossless codec of .zarr output [default: zstd]
    #[arg(long, value_enum, value_name = "NAME", ignore_case = true)]
    zarr_codec: Option<CodecChoice>,
}

impl Writing {
    pub fn writer(&self, output: &Path, force: bool, threads: usize) -> Outcome<FileWriter> {
        if self.zarr_codec.is_some()
            && !Format::from_path(output).is_ok_and(|own| own == Format::Zarr)
        {
            return Err("--zarr-codec applies only to .zarr output".into());
        }
        let codec = if matches!(self.zarr_codec, Some(CodecChoice::Voxwave)) {
            ZarrCodec::Voxwave
        } else {
            ZarrCodec::Zstd
        };
        Ok(FileWriter::new().replace(force).threads(threads).zarr_codec(codec))
    }
}

#[derive(Args)]
pub struct Compute {
    /// Where the work runs; the bytes are the same everywhere
    #[arg(long, value_enum, default_value = "auto", ignore_case = true)]
    device: DeviceChoice,
    /// The most CPU threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<usize>>,
    /// Which CPU code runs: reference, portable, avx2 or avx512 [default: the fastest]
    #[arg(long, value_name = "SET", value_parser = parse_instruction_set)]
    instruction_set: Option<InstructionSet>,
}

/// The device and threads that the flags come to.
pub struct Machine {
    pub device: Device,
    pub threads: usize,
    pub instruction_set: InstructionSet,
    pub memory: u64,
    #[cfg_attr(not(feature = "gpu"), expect(dead_code))]
    is_automatic: bool,
}

impl Compute {
    /// 0 means one for each core.
    pub fn threads(&self) -> usize {
        self.threads.map_or(0, NonZero::get)
    }

    pub fn open(&self, raw_bytes: u64, memory: &Memory) -> Outcome<Machine> {
        let device = match self.device {
            DeviceChoice::Auto => Device::auto(raw_bytes),
            DeviceChoice::Cpu => Device::Cpu,
            #[cfg(feature = "gpu")]
            DeviceChoice::Gpu => voxwave::gpu::Gpu::open()?.into(),
            #[cfg(feature = "gpu")]
            DeviceChoice::Hybrid => Device::Hybrid(voxwave::gpu::Gpu::open()?),
            #[cfg(feature = "gpu")]
            DeviceChoice::All => Device::All(voxwave::Team::open()?),
            #[cfg(not(feature = "gpu"))]
            DeviceChoice::Gpu | DeviceChoice::Hybrid | DeviceChoice::All => {
                return Err("this voxwave was built without the gpu feature".into());
            }
        };
        let threads =
            self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
        let fastest = InstructionSet::available().pop().unwrap_or_default();
        Ok(Machine {
            device,
            threads,
            instruction_set: self.instruction_set.unwrap_or(fastest),
            memory: memory.bytes,
            is_automatic: matches!(self.device, DeviceChoice::Auto),
        })
    }
}

/// Gives a job of the library the settings of a [`Machine`].
macro_rules! on_machine {
    ($machine:expr, $job:expr) => {
        $job.memory($machine.memory)
            .device($machine.device.clone())
            .threads($machine.threads)
            .instruction_set($machine.instruction_set)
    };
}

pub(crate) use on_machine;

impl Machine {
    pub fn encoder(&self) -> Encoder {
        on_machine!(self, Encoder::new())
    }

    pub fn decoder(&self) -> Decoder {
        on_machine!(self, Decoder::new())
    }

    /// The adapter's name and whether it is a software one, unless this is the CPU.
    pub fn adapter(&self) -> Option<(&str, bool)> {
        match &self.device {
            #[cfg(feature = "gpu")]
            Device::Gpu(gpu) | Device::Hybrid(gpu) => Some((&gpu.info().name, gpu.is_software())),
            _ => None,
        }
    }

    /// As `--device` names it.
    pub fn kind(&self) -> &'static str {
        match self.device {
            Device::Cpu => "cpu",
            #[cfg(feature = "gpu")]
            Device::Hybrid(_) => "hybrid",
            #[cfg(feature = "gpu")]
            Device::All(ref team)
                if self.is_automatic && team.members().iter().all(|own| own.bricks() == 0) =>
            {
                "cpu"
            }
            #[cfg(feature = "gpu")]
            Device::All(_) => "all",
            _ => "gpu",
        }
    }

    pub fn describe(&self) -> String {
        #[cfg(feature = "gpu")]
        if let Device::All(team) = &self.device
            && !(self.is_automatic && team.members().is_empty())
        {
            let member = |member: &voxwave::TeamMember| {
                let (name, bricks) = (&member.gpu().info().name, member.bricks());
                let kind = if member.gpu().is_software() { "software adapter" } else { "gpu" };
                let failure = member.failure().map(|why| format!(", then failed: {why}"));
                format!(" and {kind} {name} ({bricks} bricks{})", failure.unwrap_or_default())
            };
            return "cpu".to_owned() + &String::from_iter(team.members().iter().map(member));
        }
        match self.adapter() {
            Some((name, true)) => format!("software adapter {name}, not GPU speed"),
            Some((name, false)) => format!("{} {name}", self.kind()),
            None => {
                let plural = if self.threads == 1 { "" } else { "s" };
                format!("cpu ({}, {} thread{plural})", self.instruction_set.name(), self.threads)
            }
        }
    }
}

/// K, M, G and T count in powers of 1024, with or without `B` or `iB`. A bare number counts in
/// 1024 to the power `bare`.
fn parse_amount(text: &str, bare: i32) -> Option<u64> {
    let text = text.trim().to_ascii_uppercase();
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let power = match unit.trim_end_matches("IB").trim_end_matches('B') {
        _ if unit.is_empty() => bare,
        letter => ["", "K", "M", "G", "T"].iter().position(|own| *own == letter)? as i32,
    };
    let number = number.trim().parse::<f64>().ok().filter(|&number| number >= 0.0)?;
    Some((number * 1024f64.powi(power)) as u64)
}

/// A bare number is MiB.
pub fn parse_bytes(text: &str) -> Result<u64, String> {
    let bytes = parse_amount(text, 2).filter(|&bytes| bytes >= 1 << 20);
    bytes.ok_or_else(|| "not a size of at least 1MiB, such as 256M or 2GiB".into())
}

pub fn parse_limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("not NAME=VALUE")?;
    let limit = name.parse().map_err(|error: voxwave::Error| error.to_string())?;
    Ok((limit, parse_amount(value, 0).ok_or("not an amount, such as 5000 or 2GiB")?))
}

fn parse_instruction_set(text: &str) -> Result<InstructionSet, String> {
    let available = InstructionSet::available();
    let names: Vec<_> = available.iter().map(|set| set.name()).collect();
    let found = available.into_iter().find(|set| set.name().eq_ignore_ascii_case(text));
    found.ok_or_else(|| format!("this processor runs {}", names.join(", ")))
}
