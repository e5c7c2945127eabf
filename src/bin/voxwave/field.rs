//! The flags that name a velocity field.

use std::path::Path;

use clap::Args;
use voxwave::Decoder;
use voxwave::flow::Field;
use voxwave::io::{Image, Input, LargeImage};
use voxwave::stream::Reader;

use crate::failure::{Context, Outcome};
use crate::input;
use crate::options::{Compute, Memory};
use crate::output::{protect, scratch_for};
use crate::source::{Source, is_coded};

#[derive(Args)]
#[command(mut_arg("path", |own| own.value_name("FIELD").help(
    "Velocities of shape (z, y, x, 3) or (t, z, y, x, 3), with u, v and w along x, y and z: a .vxw file, its URL, or anything that compress reads"
)))]
pub struct Velocities {
    #[command(flatten)]
    pub source: Source,
    /// The distance between samples, in place of the file's or of 1
    #[arg(long, value_name = "Z,Y,X", value_parser = parse_spacing)]
    spacing: Option<[f64; 3]>,
}

pub enum Opened {
    Stream(Reader),
    Loaded(Box<Image>),
    Large(Box<LargeImage>),
}

impl Velocities {
    /// Fails if `output` would do it harm.
    pub fn open(&self, output: &Path, compute: &Compute, memory: &Memory) -> Outcome<Opened> {
        let (source, path) = (&self.source, &self.source.path);
        protect(path, output)?;
        let is_stream = is_coded(path) && !source.is_raw();
        if is_stream && !source.is_described() {
            return input::contents(&input::open(path)?, path)?
                .reading(path)?
                .into_reader(path)
                .map(Opened::Stream);
        }
        let large = (!is_stream).then(|| {
            source.open_large(
                &Input::new(path),
                compute.threads(),
                memory.bytes,
                scratch_for(output),
            )
        });
        let opened = match large.transpose()?.flatten() {
            Some(image) => Opened::Large(image.into()),
            None => Opened::Loaded(source.read_any(&Decoder::new())?.into()),
        };
        let paths = match &opened {
            Opened::Large(image) => image.source_paths(),
            Opened::Loaded(image) => image.source_paths(),
            Opened::Stream(_) => &[],
        };
        paths.iter().try_for_each(|own| protect(own, output)).map(|()| opened)
    }

    pub fn field<'a>(&self, opened: &'a Opened) -> Outcome<Field<'a>> {
        let field = match opened {
            Opened::Stream(reader) => Field::new(reader),
            Opened::Loaded(image) => Field::from_image(image),
            Opened::Large(image) => Field::from_large(image),
        };
        field
            .and_then(|own| self.spacing.into_iter().try_fold(own, Field::with_spacing))
            .reading(&self.source.path)
    }
}

fn parse_spacing(text: &str) -> Result<[f64; 3], String> {
    let step =
        |own: &str| own.trim().parse().ok().filter(|own: &f64| own.is_normal() && *own > 0.0);
    let steps = text.split(',').map(step).collect::<Option<Vec<_>>>();
    steps
        .and_then(|own| own.try_into().ok())
        .ok_or_else(|| "not three distances above 0, such as 2,0.5,0.5".into())
}
