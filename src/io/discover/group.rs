//! Sorts the files of folders into images, series and strays.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use crate::Result;
use crate::base::sort::sort_by;
use crate::geometry::vector::{Orientation, is_parallel};
use crate::io::archive::source;
use crate::io::formats::{Format, Member, Membership, Reading, Series};
use crate::io::name;
use crate::io::panics::parsing;

/// What the files of one volume have in common.
#[derive(Clone)]
pub struct SeriesKey {
    pub series: &'static Series,
    /// The UID of a declared series, or else the pattern of the file names.
    pub name: Vec<u8>,
    kind: Vec<Option<usize>>,
}

impl PartialEq for SeriesKey {
    fn eq(&self, other: &Self) -> bool {
        (self.series.name, &self.name, &self.kind) == (other.series.name, &other.name, &other.kind)
    }
}

#[derive(PartialEq)]
pub enum Kind {
    Series(SeriesKey),
    /// An image by itself.
    Alone,
    /// Reading it will say what is wrong. If its format has series, one may be missing a slice.
    Unreadable {
        may_be_slice: bool,
    },
}

pub struct Group {
    pub kind: Kind,
    pub files: Vec<PathBuf>,
    pub series_number: Option<i64>,
    /// That of the samples of a series that can be located.
    pub raw_bytes: u64,
    study: Option<String>,
    orientations: Vec<Option<Orientation>>,
}

pub struct Grouped {
    /// Those whose first file is in the folder.
    pub groups: Vec<Group>,
    /// The files that belong to none.
    pub strays: Vec<PathBuf>,
}

/// For the files of each folder, and whether those may stack by their names.
pub fn group(folders: impl Iterator<Item = (Vec<PathBuf>, bool)>) -> Vec<Grouped> {
    let (mut all, mut homes) = (Vec::<Grouped>::new(), HashMap::<_, [usize; 2]>::new());
    for (files, stacks_by_name) in folders {
        let (groups, strays) = group_folder(files, stacks_by_name);
        all.push(Grouped { groups: Vec::new(), strays });
        for new in groups {
            let here = [all.len() - 1, all[all.len() - 1].groups.len()];
            let identity = new
                .series_key()
                .zip(new.study.clone())
                .map(|(key, study)| (key.name.clone(), key.kind.clone(), study));
            let [folder, number] = identity.map_or(here, |own| *homes.entry(own).or_insert(here));
            match all[folder]
                .groups
                .get_mut(number)
                .filter(|own| common_folder(&[&own.files[0], &new.files[0]]).is_some())
            {
                Some(earlier) => earlier.join(new),
                None => all[here[0]].groups.push(new),
            }
        }
    }
    for Grouped { groups, .. } in &mut all {
        *groups = groups.drain(..).flat_map(Group::without_localisers).collect();
    }
    all
}

/// The deepest folder that holds all of `files`, if their paths show one.
pub fn common_folder(files: &[impl AsRef<Path>]) -> Option<&Path> {
    let is_inside = |folder: &Path, file: &Path| {
        file.strip_prefix(folder).is_ok_and(|own| name::to_inner_path(&name::of_path(own)).is_ok())
    };
    files[0]
        .as_ref()
        .ancestors()
        .skip(1)
        .find(|folder| files.iter().all(|file| is_inside(folder, file.as_ref())))
}

fn group_folder(mut files: Vec<PathBuf>, stacks_by_name: bool) -> (Vec<Group>, Vec<PathBuf>) {
    sort_by(&mut files, |left, right| name::natural_order(left, right));
    let (mut groups, mut strays, mut companions) =
        (Vec::<Group>::new(), Vec::new(), HashSet::new());
    for path in files {
        let classified = parsing(|| classify(&path, stacks_by_name, &mut companions));
        let Some(new) = classified.unwrap_or_else(|_| Some(Group::of(&path, unreadable(&path))))
        else {
            strays.push(path);
            continue;
        };
        let joins = new.series_key().is_some();
        match groups.iter_mut().rev().take_while(|_| joins).find(|group| group.kind == new.kind) {
            Some(group) => group.join(new),
            None => groups.push(new),
        }
    }
    strays.retain(|path| !companions.contains(path));
    if stacks_by_name && groups.iter().any(|own| own.files.len() > 1) {
        let yielding =
            groups.extract_if(.., |own| own.series_key().is_none() && yields(&own.files[0]));
        strays.extend(yielding.flat_map(|own| own.files));
        sort_by(&mut strays, |left, right| name::natural_order(left, right));
    }
    (groups, strays)
}

/// That of its content, or else of its name.
fn reading_of(path: &Path) -> Option<&'static Reading> {
    let by_content = source::beginning(path).ok().and_then(|bytes| Format::of_content(&bytes));
    let by_name = || Format::from_path(path).ok()?.description().reading.as_ref();
    by_content.map(|(_, reading)| reading).or_else(by_name)
}

fn unreadable(path: &Path) -> Kind {
    Kind::Unreadable { may_be_slice: reading_of(path).is_some_and(|own| own.series.is_some()) }
}

/// Whether it is to be kept with the series beside it.
fn yields(path: &Path) -> bool {
    can_be_stray(path) && reading_of(path).is_some_and(|own| own.yields_to_series)
}

/// A larger file is unlikely to belong with the series beside it.
pub fn can_be_stray(path: &Path) -> bool {
    path.metadata().is_ok_and(|own| own.len() <= 1 << 26)
}

fn classify(
    path: &Path,
    stacks_by_name: bool,
    companions: &mut HashSet<PathBuf>,
) -> Result<Option<Group>> {
    if Format::header_of(path).is_some() {
        companions.insert(path.to_owned());
        return Ok(None);
    }
    let Some((_, reading)) = Format::of_content(&source::beginning(path)?) else {
        // macOS leaves a hidden `._name` beside each file that it copies.
        let is_hidden =
            path.file_name().is_some_and(|own| own.as_encoded_bytes().starts_with(b"."));
        // Other programs write `.map` files too.
        let is_stray = is_hidden
            || name::has_extension(path, "map")
            || matches!(Format::from_path(path), Err(_) | Ok(Format::Raw));
        return Ok((!is_stray).then(|| Group::of(path, unreadable(path))));
    };
    companions.extend((reading.data_files)(path)?);
    let Some(series) = reading.series.as_ref().filter(|own| own.is_declared || stacks_by_name)
    else {
        return Ok(Some(Group::of(path, Kind::Alone)));
    };
    Ok(match (series.identify)(path)? {
        Membership::NoImage => None,
        Membership::Alone => Some(Group::of(path, Kind::Alone)),
        Membership::Slice(Member { uid, kind, study, series_number, raw_bytes, orientation }) => {
            let name = if series.is_declared { uid.into_bytes() } else { name::pattern(path) };
            let kind = Kind::Series(SeriesKey { series, name, kind });
            Some(Group {
                series_number,
                raw_bytes,
                study,
                orientations: vec![orientation],
                ..Group::of(path, kind)
            })
        }
    })
}

impl Group {
    fn of(path: &Path, kind: Kind) -> Self {
        Self {
            kind,
            files: vec![path.to_owned()],
            series_number: None,
            raw_bytes: 0,
            study: None,
            orientations: Vec::new(),
        }
    }

    fn join(&mut self, other: Self) {
        self.files.extend(other.files);
        self.raw_bytes = self.raw_bytes.saturating_add(other.raw_bytes);
        self.orientations.extend(other.orientations);
    }

    pub fn series_key(&self) -> Option<&SeriesKey> {
        if let Kind::Series(key) = &self.kind { Some(key) } else { None }
    }

    /// Where most slices are parallel, the few others would cost the volume its geometry.
    fn without_localisers(self) -> Vec<Self> {
        let Kind::Series(key) = &self.kind else { return vec![self] };
        // Boyer and Moore's majority vote.
        let (mut main, mut lead) = (None, 0);
        for &own in &self.orientations {
            if lead == 0 {
                main = own;
            }
            lead += if is_parallel(own, main) { 1 } else { -1 };
        }
        let placed = self.files.iter().zip(&self.orientations);
        let (most, few): (Vec<_>, Vec<_>) = placed.partition(|&(_, &own)| is_parallel(own, main));
        if few.is_empty() || most.len() <= few.len() {
            return vec![self];
        }
        let part = |members: Vec<(&PathBuf, _)>| Self {
            kind: Kind::Series(key.clone()),
            raw_bytes: self.raw_bytes / self.files.len() as u64 * members.len() as u64,
            files: members.into_iter().map(|member| member.0.clone()).collect(),
            series_number: self.series_number,
            study: None,
            orientations: Vec::new(),
        };
        vec![part(most), part(few)]
    }
}
