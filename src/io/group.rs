//! Sorts the files of one folder into images, series and strays.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::source::{self, SourceFile};
use super::{Format, dicom, name, nifti, text, tiff};
use crate::Result;

#[derive(PartialEq)]
pub enum Kind {
    Dicom(dicom::SeriesKey),
    /// Single TIFF pages, with the pattern of their names.
    Slices(tiff::SliceKey, Vec<u8>),
    /// An image by itself.
    Alone,
    /// Reading it will say what is wrong. If it is DICOM or TIFF, a series may be missing a slice.
    Unreadable {
        may_be_slice: bool,
    },
}

pub struct Group {
    pub kind: Kind,
    pub files: Vec<PathBuf>,
    pub series_number: Option<i64>,
    orientations: Vec<Option<dicom::Orientation>>,
}

/// The groups, and the files that belong to none.
pub fn group(mut files: Vec<PathBuf>, stacks_tiffs: bool) -> (Vec<Group>, Vec<PathBuf>) {
    files.sort_by(|left, right| name::natural_order(left, right));
    let (mut groups, mut strays, mut companions) =
        (Vec::<Group>::new(), Vec::new(), HashSet::new());
    for path in files {
        let classified = classify(&path, stacks_tiffs, &mut companions);
        let Some(new) = classified.unwrap_or_else(|_| Some(Group::of(&path, unreadable(&path))))
        else {
            strays.push(path);
            continue;
        };
        let joins = matches!(new.kind, Kind::Dicom(_) | Kind::Slices(..));
        match groups.iter_mut().rev().take_while(|_| joins).find(|group| group.kind == new.kind) {
            Some(group) => {
                group.files.push(path);
                group.orientations.extend(new.orientations);
            }
            None => groups.push(new),
        }
    }
    strays.retain(|path| !companions.contains(path));
    (groups.into_iter().flat_map(Group::without_localisers).collect(), strays)
}

fn unreadable(path: &Path) -> Kind {
    let by_content = source::beginning(path).ok().and_then(|bytes| Format::of_content(&bytes));
    Kind::Unreadable {
        may_be_slice: matches!(
            by_content.or(Format::from_path(path).ok()),
            Some(Format::Dicom | Format::Tiff)
        ),
    }
}

fn classify(
    path: &Path,
    stacks_tiffs: bool,
    companions: &mut HashSet<PathBuf>,
) -> Result<Option<Group>> {
    if nifti::header_file(path).is_some() {
        companions.insert(path.to_owned());
        return Ok(None);
    }
    let kind = match Format::of_content(&source::beginning(path)?) {
        Some(Format::Dicom) => {
            let group = |found: dicom::Identity| Group {
                series_number: found.series_number,
                orientations: vec![found.orientation],
                ..Group::of(path, Kind::Dicom(found.key))
            };
            return Ok(dicom::identify(&SourceFile::load(path)?.bytes)?.map(group));
        }
        Some(Format::Tiff) if stacks_tiffs => {
            let key = tiff::slice_key(&SourceFile::load(path)?.bytes)?;
            key.map_or(Kind::Alone, |key| Kind::Slices(key, name::pattern(path)))
        }
        Some(format @ (Format::Nrrd | Format::MetaImage)) => {
            companions.extend(text::companions(format, path)?);
            Kind::Alone
        }
        Some(_) => Kind::Alone,
        None => {
            // macOS leaves a hidden `._name` beside each file that it copies.
            let is_hidden =
                path.file_name().is_some_and(|own| own.as_encoded_bytes().starts_with(b"."));
            if is_hidden || matches!(Format::from_path(path), Err(_) | Ok(Format::Raw)) {
                return Ok(None);
            }
            unreadable(path)
        }
    };
    Ok(Some(Group::of(path, kind)))
}

impl Group {
    fn of(path: &Path, kind: Kind) -> Self {
        Self { kind, files: vec![path.to_owned()], series_number: None, orientations: Vec::new() }
    }

    /// Where most slices are parallel, the few others would cost the volume its geometry.
    fn without_localisers(self) -> Vec<Self> {
        let Kind::Dicom(key) = &self.kind else { return vec![self] };
        // Boyer and Moore's majority vote.
        let (mut main, mut lead) = (None, 0);
        for &own in &self.orientations {
            if lead == 0 {
                main = own;
            }
            lead += if dicom::is_parallel(own, main) { 1 } else { -1 };
        }
        let placed = self.files.iter().zip(&self.orientations);
        let (most, few): (Vec<_>, Vec<_>) =
            placed.partition(|&(_, &own)| dicom::is_parallel(own, main));
        if few.is_empty() || most.len() <= few.len() {
            return vec![self];
        }
        let part = |members: Vec<(&PathBuf, _)>| Self {
            kind: Kind::Dicom(key.clone()),
            files: members.into_iter().map(|member| member.0.clone()).collect(),
            series_number: self.series_number,
            orientations: Vec::new(),
        };
        vec![part(most), part(few)]
    }
}
