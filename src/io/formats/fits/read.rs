//! Lists the HDUs, and finds their samples.

use std::sync::Arc;

use fitsio_pure::hdu::{Hdu, HduInfo, parse_fits_headers};
use fitsio_pure::image::ImageData;
use fitsio_pure::value::Value as Field;

use super::cards::{BLOCK_BYTES, Cards, LOSSY};
use super::{coordinates, types};
use crate::format::container::read_range;
use crate::io::annotations::{Companion, FILL_VALUE, Kind, OFFSET, SCALE, Value, Variable};
use crate::io::archive::body::{as_io, from_io};
use crate::io::archive::packing::ByteOrder;
use crate::io::archive::run::{Run, axes_of};
use crate::io::formats::catalogue::{
    Catalogue, Described, Entry, Opening, Standing, Store, Stored,
};
use crate::io::image::MOST_POSITIONS;
use crate::io::tiles::Budget;
use crate::stream::Source;
use crate::{Error, Limit, Result, SampleType};

pub const EXTENSION: &str = "fits";

fn explain(error: fitsio_pure::Error) -> Error {
    match error {
        fitsio_pure::Error::Io(error) => from_io(error.into()),
        fitsio_pure::Error::UnexpectedEof => Error::Truncated("it ends inside an HDU".into()),
        error @ fitsio_pure::Error::UnsupportedCompression(_) => {
            Error::Unsupported(error.to_string())
        }
        fitsio_pure::Error::InvalidHeader(why) if why.ends_with("overflow") => {
            Error::damaged("a header claims an array that is too large for any file")
        }
        error => Error::damaged(error.to_string()),
    }
}

struct Units {
    file: Arc<dyn Source>,
    /// Each with all its cards.
    units: Vec<(Hdu, Cards)>,
}

pub fn open(Opening { file, budget, .. }: &Opening<'_>) -> Result<Catalogue> {
    let mut header_bytes = 0;
    let read = |offset: usize, out: &mut [u8]| {
        header_bytes += out.len() as u64;
        let read = budget
            .limits
            .check(Limit::MetadataBytes, 4 * header_bytes)
            .and_then(|()| file.read_at(offset as u64, out));
        read.map_err(|error| fitsio_pure::Error::Io(as_io(error)))
    };
    let (mut units, mut entries) = (Vec::new(), Vec::<Entry>::new());
    for (number, unit) in parse_fits_headers(file.size() as usize, read)
        .map_err(explain)?
        .hdus
        .into_iter()
        .enumerate()
    {
        let cards =
            Cards::parse(&read_range(&**file, unit.header_start as u64..unit.data_start as u64)?);
        let mut name = match cards.text("EXTNAME").replace('/', "_") {
            name if !name.is_empty() => name,
            _ if number == 0 => "PRIMARY".into(),
            _ => format!("HDU{number}"),
        };
        if entries.iter().any(|own| own.variable.name == name) {
            name = format!("{name}_{number}");
        }
        let variable = variable(&name, &unit.info, &cards);
        let standing = if variable.count() == 0 && variable.dimensions.len() == 1 {
            Standing::Aside
        } else {
            Standing::BySize
        };
        entries.push(Entry { alias: Some(number.to_string()), standing, ..variable.into() });
        units.push((unit, cards));
    }
    let end = units
        .last()
        .map_or(0, |(last, _)| last.data_start + last.data_len.next_multiple_of(BLOCK_BYTES));
    if read_range(&**file, end as u64..end as u64 + 9).is_ok_and(|next| next == b"XTENSION=") {
        return Err(Error::damaged(format!(
            "the header of HDU {} is incomplete or invalid",
            units.len()
        )));
    }
    Ok(Catalogue {
        is_restorable: true,
        ..Catalogue::new(EXTENSION, entries, Units { file: file.clone(), units })
    })
}

fn variable(name: &str, info: &HduInfo, cards: &Cards) -> Variable {
    let (bitpix, sides) = match info {
        HduInfo::Primary { bitpix, naxes } | HduInfo::Image { bitpix, naxes } => (*bitpix, naxes),
        HduInfo::CompressedImage { zbitpix, znaxes, .. } => (*zbitpix, znaxes),
        HduInfo::RandomGroups { .. } => {
            return Variable::plain(name, &[], Kind::Other("random groups".into()));
        }
        _ => return Variable::plain(name, &[], Kind::Other("a table".into())),
    };
    let scale = [cards.real("BSCALE").unwrap_or(1.0), cards.real("BZERO").unwrap_or(0.0)];
    let Some(kind) = types::sample_type(bitpix, scale) else {
        return Variable::plain(name, &[], Kind::Other(format!("of BITPIX {bitpix}")));
    };
    let shape = Vec::from_iter(sides.iter().rev().copied().chain(sides.is_empty().then_some(0)));
    let mut variable = Variable::plain(name, &shape, Kind::Numbers(kind));
    let mut names = Vec::new();
    for (number, dimension) in (1..).zip(variable.dimensions.iter_mut().rev()) {
        let own = coordinates::name(cards, number);
        dimension.name = if names.contains(&own) { String::new() } else { own.clone() };
        names.push(own);
    }
    let (offset, attributes) =
        (types::stored_as(kind).map_or(0.0, |own| own.1), &mut variable.attributes);
    *attributes = cards
        .clone()
        .without_structure(matches!(info, HduInfo::CompressedImage { .. }))
        .to_attributes();
    if scale != [1.0, offset] {
        attributes.set(SCALE, Value::of_reals(SampleType::F64, &scale[..1]));
        attributes.set(OFFSET, Value::of_reals(SampleType::F64, &scale[1..]));
    }
    if let Some(blank) = cards
        .real("BLANK")
        .map(|own| own + offset)
        .filter(|&own| !kind.is_float() && kind.holds(own))
    {
        attributes.set(FILL_VALUE, Value::of_reals(kind, &[blank]));
    }
    attributes.remove("BUNIT").into_iter().for_each(|unit| attributes.set("units", unit));
    variable
}

impl Units {
    /// Its tiles are decoded at once, in memory.
    fn tiled(
        &self,
        unit: &Hdu,
        variable: &Variable,
        kind: SampleType,
        budget: &Budget,
    ) -> Result<Vec<u8>> {
        budget.limits.check_expansion(variable.raw_bytes(), unit.data_len)?;
        let table = read_range(
            &*self.file,
            unit.data_start as u64..(unit.data_start + unit.data_len) as u64,
        )?;
        let unit = Hdu { header_start: 0, data_start: 0, ..unit.clone() };
        let mut bytes =
            match fitsio_pure::tiled::read_tiled_image(&table, &unit).map_err(explain)? {
                ImageData::U8(samples) => samples,
                ImageData::I16(samples) => bytemuck::cast_slice(&samples).into(),
                ImageData::I32(samples) => bytemuck::cast_slice(&samples).into(),
                ImageData::I64(samples) => bytemuck::cast_slice(&samples).into(),
                ImageData::F32(samples) => bytemuck::cast_slice(&samples).into(),
                ImageData::F64(samples) => bytemuck::cast_slice(&samples).into(),
            };
        if bytes.len() as u64 != variable.raw_bytes() {
            return Err(Error::damaged("its tiles do not fill the image"));
        }
        types::packing(kind, ByteOrder::Little).decode(&mut bytes, kind, variable.count());
        Ok(bytes)
    }
}

impl Store for Units {
    fn samples(&self, number: usize, variable: &Variable, budget: &Budget) -> Result<Stored> {
        let (unit, kind) =
            (&self.units[number].0, variable.kind.stored_type().unwrap_or(SampleType::U8));
        if matches!(unit.info, HduInfo::CompressedImage { .. }) {
            // The library would cut such a form inside a character.
            let is_garbled = |card: &[u8; 80]| card.starts_with(b"TFORM") && !card.is_ascii();
            if self.units[number].1.0.iter().any(is_garbled) {
                return Err(Error::damaged("the form of a column is not ASCII"));
            }
            return Ok(Stored::Decoded(self.tiled(unit, variable, kind, budget)?));
        }
        let run = Run::plain(axes_of(&[variable.count()]), kind, ByteOrder::Big);
        let run = Run { packing: types::packing(kind, ByteOrder::Big), ..run };
        Ok(Stored::Runs(self.file.clone(), vec![(unit.data_start, run)]))
    }

    fn describe(&self, number: usize, described: &mut Described) -> Result<()> {
        let ((unit, all), (primary, inherited)) = (&self.units[number], &self.units[0]);
        let mut cards =
            all.clone().without_structure(matches!(unit.info, HduInfo::CompressedImage { .. }));
        let annotations = &mut described.annotations;
        if number > 0 && primary.data_len == 0 {
            let inherited = inherited.clone().without_structure(false);
            annotations.groups = vec![(String::new(), inherited.to_attributes())];
            cards.inherit(&inherited);
        }
        annotations.cards = cards.to_header();
        let count = annotations.variable.dimensions.len();
        for (number, dimension) in (1..).zip(annotations.variable.dimensions.iter_mut().rev()) {
            if let Some(line) =
                coordinates::line(all, number, count).filter(|_| dimension.length <= MOST_POSITIONS)
            {
                if dimension.name.is_empty() {
                    dimension.name = format!("axis_{number}");
                }
                annotations.companions.push(Companion::of_line(
                    dimension,
                    line,
                    &all.text(&format!("CUNIT{number}")),
                ));
            }
        }
        let (geometry, kind) = (&mut described.geometry, annotations.variable.kind.stored_type());
        // astropy scales such integers in single precision.
        if let Some(kind) = kind.filter(|kind| kind.size() <= 2) {
            geometry.bound_real_values(kind, f32::EPSILON.into());
        }
        let is_quantised = matches!(unit.info, HduInfo::CompressedImage { zbitpix: ..0, .. })
            && (1..=9).any(|column| all.text(&format!("TTYPE{column}")) == "ZSCALE");
        geometry.was_lossy = is_quantised || all.get(LOSSY) == Some(Field::Logical(true));
        described.measure()
    }
}
