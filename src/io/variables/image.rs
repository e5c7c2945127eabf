//! A variable as an image, with all that goes with it.

use super::choice::{Choice, listed};
use super::dataset::Dataset;
use crate::base::memory::zeros;
use crate::geometry::Geometry;
use crate::io::annotations::{Annotations, Companion, Values};
use crate::io::archive::plain;
use crate::io::archive::source::{SourceFile, naming};
use crate::io::formats::{Described, Entry, Standing, Stored, read_keys};
use crate::io::image::{Contents, Image, Labels, LargeImage, Notes};
use crate::io::panics::parsing;
use crate::io::tiles::Budget;
use crate::volume::Layout;
use crate::{Encoder, Error, Limit, Result};

impl Dataset {
    /// Also says whether the samples can be read in parts. Unless it `is_named`, the first large variable
    /// takes along the small ones that no other refers to.
    pub fn image(
        &self,
        number: usize,
        is_named: bool,
        budget: &Budget,
    ) -> Result<(LargeImage, bool)> {
        let Entry { variable, unwritten, .. } = &self.catalogue.entries[number];
        let kind =
            variable.kind.stored_type().ok_or(Error::Unsupported("it holds no numbers".into()))?;
        Layout::new(&variable.shape(), false, kind)?.check(&budget.limits)?;
        let stored = self.samples(number, budget)?;
        let (annotations, left_out) = self.annotations(number, is_named, budget)?;
        let mut geometry = Geometry::default();
        variable.describe_values(&mut geometry, *unwritten);
        let mut described =
            Described { axes: annotations.axes(kind, &mut geometry)?, annotations, geometry };
        parsing(|| self.catalogue.store.describe(number, &mut described))?;
        let Described { mut annotations, axes, mut geometry } = described;
        read_keys(&mut geometry, &mut annotations);

        let layout = Layout::of_axes(&variable.shape(), &axes, kind)?;
        let is_whole_file = self.catalogue.is_restorable && self.large == [number];
        let (mut image, can_stream) = self.located(stored, layout, is_whole_file, budget)?;
        let outline = &mut image.outline;
        if outline.original.is_none() {
            outline.notes = self.notes(left_out);
        }
        (outline.geometry, outline.annotations) = (geometry, Some(annotations));
        outline.set_axes(axes);
        if !is_named {
            outline.labels = self.labels(number, budget)?;
        }
        Ok((image, can_stream))
    }

    fn samples(&self, number: usize, budget: &Budget) -> Result<Stored> {
        let variable = &self.catalogue.entries[number].variable;
        let stored = parsing(|| self.catalogue.store.samples(number, variable, budget));
        stored.map_err(
            |error| if variable.name.is_empty() { error } else { naming(error, &variable.name) },
        )
    }

    fn located(
        &self,
        stored: Stored,
        layout: Layout,
        keeps_file: bool,
        budget: &Budget,
    ) -> Result<(LargeImage, bool)> {
        let decoded = |samples| {
            let mut outline =
                Image::outline(layout.clone())?.read_from(&self.path, self.size_on_disk);
            outline.format = Some(self.catalogue.format.into());
            Ok::<_, Error>(LargeImage::new(outline, samples))
        };
        let (body, runs) = match stored {
            Stored::Runs(body, runs) => (Some(body), runs),
            Stored::Decoded(samples) => return Ok((decoded(Box::new(samples))?, false)),
            Stored::Chunks(chunks) => {
                let spooling = chunks.is_costly().then(|| budget.clone());
                return Ok((decoded(chunks)?.spooling(spooling), true));
            }
        };
        let Self { size_on_disk, was_gzipped, .. } = *self;
        let mut file = SourceFile {
            body,
            runs,
            size_on_disk,
            was_gzipped,
            ..SourceFile::new(&self.path, Vec::new())
        };
        let rest = file.source().size().saturating_sub(layout.raw_bytes());
        // The bytes of a stream must not depend on the memory.
        file.is_kept = keeps_file && !plain::is_large(rest, 512 << 20);
        let can_stream =
            file.runs.iter().all(|own| own.1.can_stream(layout.sample_type(), budget.memory));
        let contents = Contents::new(self.catalogue.format, layout, vec![file]);
        Ok((contents.into_large(&budget.limits, budget.threads())?, can_stream))
    }

    /// Also returns those that should go with it, but cannot be kept.
    fn annotations(
        &self,
        number: usize,
        is_named: bool,
        budget: &Budget,
    ) -> Result<(Annotations, Vec<usize>)> {
        let (entries, choice) = (&self.catalogue.entries, Choice::new(&self.catalogue.entries));
        let mut others = choice.referred_to(number, &self.large);
        if !is_named && self.large.first() == Some(&number) {
            others.extend(choice.left_over(&self.large));
        }
        let bytes = others
            .iter()
            .map(|&own| &entries[own].variable)
            .filter(|own| own.kind.stored_type().is_some());
        budget.limits.check(
            Limit::MetadataBytes,
            bytes.fold(0, |sum, own| own.raw_bytes().saturating_add(sum)),
        )?;
        let (mut annotations, mut left_out) =
            (Annotations::of(entries[number].variable.clone()), Vec::new());
        for other in others {
            match self.values(other, budget)? {
                Some(values) => annotations
                    .companions
                    .push(Companion { variable: entries[other].variable.clone(), values }),
                None => left_out.push(other),
            }
        }
        let variables =
            annotations.companions.iter().map(|own| &own.variable).chain([&annotations.variable]);
        let homes =
            std::collections::HashSet::<_>::from_iter(variables.flat_map(|own| own.groups()));
        let is_first = !is_named && self.large.first() == Some(&number);
        let groups = self.catalogue.groups.iter().filter(|own| is_first || homes.contains(&*own.0));
        annotations.groups = groups.cloned().collect();
        Ok((annotations, left_out))
    }

    fn values(&self, number: usize, budget: &Budget) -> Result<Option<Values>> {
        let variable = &self.catalogue.entries[number].variable;
        let Some(kind) = variable.kind.stored_type() else {
            return parsing(|| self.catalogue.store.other_values(number, variable, budget))
                .map_err(|error| naming(error, &variable.name));
        };
        let mut bytes = Vec::new();
        if variable.count() > 0 {
            let layout = Layout::new(&[variable.count()], false, kind)?;
            let (image, _) = self.located(self.samples(number, budget)?, layout, false, budget)?;
            bytes = zeros(variable.raw_bytes() as usize)?;
            image.samples.read_at(0, &mut bytes).map_err(|error| naming(error, &variable.name))?;
        }
        Ok(Some(Values::Bytes(bytes)))
    }

    fn labels(&self, image: usize, budget: &Budget) -> Result<Vec<Labels>> {
        let named =
            self.catalogue.entries.iter().enumerate().filter_map(|(number, own)| {
                match &own.standing {
                    Standing::Labels(of, name) if *of == image => Some((number, name)),
                    _ => None,
                }
            });
        let compress = |(number, name): (usize, &String)| {
            let (encoder, mut stream) = (
                Encoder::new().threads(budget.threads).memory(budget.memory.max(512 << 20)),
                Vec::new(),
            );
            self.image(number, true, budget)?.0.compress_to(encoder, &mut stream)?;
            Ok(Labels::new(name, stream))
        };
        named.map(compress).collect()
    }

    /// For a variable whose file is not kept around it.
    fn notes(&self, left_out: Vec<usize>) -> Notes {
        let mut notes = Notes::default();
        notes
            .differences
            .insert("it comes back as a new file with the same values, not byte for byte".into());
        let variables = left_out.iter().map(|&own| &self.infos[own]);
        let variables = variables.map(|own| format!("{} ({})", own.name(), own.type_name()));
        let all = Vec::from_iter(variables.chain(self.catalogue.left_out.iter().cloned()));
        notes
            .cautions
            .extend((!all.is_empty()).then(|| format!("these are not kept: {}", listed(all))));
        notes
    }
}
