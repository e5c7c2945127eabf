//! A DICOMDIR names the syntax and the UID of each file, and links its records by their offsets.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use dicom_core::{Tag, VR};
use dicom_dictionary_std::tags;

use crate::io::formats::dicom::data_set::{DataSet, Syntax};
use crate::io::formats::dicom::file::{self, Changes, File, rebuild, text};
use crate::{Error, Result};

const RECORDS: Tag = tags::DIRECTORY_RECORD_SEQUENCE;
const LINKS: [Tag; 5] = [
    tags::OFFSET_OF_THE_FIRST_DIRECTORY_RECORD_OF_THE_ROOT_DIRECTORY_ENTITY,
    tags::OFFSET_OF_THE_LAST_DIRECTORY_RECORD_OF_THE_ROOT_DIRECTORY_ENTITY,
    tags::OFFSET_OF_THE_NEXT_DIRECTORY_RECORD,
    tags::OFFSET_OF_REFERENCED_LOWER_LEVEL_DIRECTORY_ENTITY,
    // To a record that several share, in old files.
    Tag(0x0004, 0x1504),
];

/// What a directory says of a file.
pub struct Identity {
    syntax: String,
    instance: String,
}

impl Identity {
    pub fn of(bytes: &[u8]) -> Result<Self> {
        let (meta, _) = file::meta_group(bytes)?;
        let [syntax, instance] = [tags::TRANSFER_SYNTAX_UID, tags::MEDIA_STORAGE_SOP_INSTANCE_UID]
            .map(|tag| meta.text(tag));
        Ok(Self { syntax, instance })
    }
}

/// The directory that is named `name`, for `files` that have changed. All names have one root.
pub fn updated_directory(
    bytes: &[u8],
    name: &Path,
    files: &[(PathBuf, Identity)],
) -> Result<Vec<u8>> {
    let directory = File::parse(bytes)?;
    if directory.body.syntax != Syntax::ExplicitLittle {
        return Err(Error::Unsupported("a DICOMDIR that is not explicit and little-endian".into()));
    }
    // Discs are mounted with names in either case.
    let key = |path: &Path| PathBuf::from(path.as_os_str().to_ascii_uppercase());
    let files =
        HashMap::<_, _>::from_iter(files.iter().map(|(name, identity)| (key(name), identity)));
    let updates = |record: &DataSet<'_>| {
        let id = record.text(tags::REFERENCED_FILE_ID);
        let path =
            id.split('\\').fold(name.with_file_name(""), |path, part| path.join(part.trim()));
        let Some(Identity { syntax, instance }) = files.get(&key(&path)) else {
            return Changes::new();
        };
        Changes::from([
            (tags::REFERENCED_SOP_INSTANCE_UID_IN_FILE, text(VR::UI, instance)),
            (tags::REFERENCED_TRANSFER_SYNTAX_UID_IN_FILE, text(VR::UI, syntax)),
        ])
    };
    let records = directory.body.items(RECORDS)?;
    let write = |moved: &HashMap<usize, usize>| {
        let record =
            |record| rebuild(record, relinked(record, moved).chain(updates(record)).collect());
        let items = file::sequence_of_encoded(records.iter().map(record))?;
        directory.edited(relinked(&directory.body, moved).chain([(RECORDS, items)]).collect())
    };
    // The links have a fixed size, so a draft shows where the records come to lie.
    let draft = write(&HashMap::new())?;
    write(&offsets(&directory)?.into_iter().zip(offsets(&File::parse(&draft)?)?).collect())
}

fn offsets(directory: &File<'_>) -> Result<Vec<usize>> {
    Ok(directory.body.contents(RECORDS)?.elements.iter().map(|item| item.span.start).collect())
}

fn relinked(
    set: &DataSet<'_>,
    moved: &HashMap<usize, usize>,
) -> impl Iterator<Item = (Tag, file::Value)> {
    LINKS.into_iter().filter_map(|tag| {
        let offset = *moved.get(&set.unsigned(tag, 4)?)? as u32;
        Some((tag, Some((VR::UL, offset.to_le_bytes().into()))))
    })
}
