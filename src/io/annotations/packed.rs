//! How a stream keeps annotations.

use super::attributes::{Attributes, Value};
use super::model::{Annotations, Companion, Dimension, Kind, Values, Variable};
use crate::base::Limits;
use crate::io::archive::kept::unzstd;
use crate::primitive::{ByteReader, ByteWriter};
use crate::volume::Layout;
use crate::{AnyArray, Decoder, Encoder, Error, Info, Limit, Result, SampleType};

const ATTACHMENT: &str = "voxwave.annotations";
/// From here on, as for a curvilinear grid, our own coder beats zstd.
const LEAST_CODED_SAMPLES: usize = 1 << 12;

impl Annotations {
    pub fn attach(&self, encoder: Encoder) -> Result<Encoder> {
        let mut out = Vec::new();
        put_variable(&mut out, &self.variable);
        put_list(&mut out, &self.groups, |out, (path, attributes)| {
            out.put_sized(path.as_bytes());
            put_attributes(out, attributes);
        });
        out.put_varint(self.companions.len());
        for companion in &self.companions {
            put_companion(&mut out, companion, &encoder)?;
        }
        out.put_sized(&self.cards);
        put_list(&mut out, &self.window, |out, own| {
            own.iter().for_each(|&own| out.put_varint(own))
        });
        let unpacked: u64 = self.companions.iter().map(|own| own.variable.raw_bytes()).sum();
        encoder.settings.limits.check(Limit::MetadataBytes, unpacked.max(out.len() as u64))?;
        Ok(encoder.attach(ATTACHMENT, zstd::bulk::compress(&out, 9)?))
    }

    /// `None` if it has none, or they are those of an array of another shape.
    pub fn from_info(info: &Info, limits: &Limits) -> Result<Option<Self>> {
        let Some(packed) = info.attachment(ATTACHMENT) else { return Ok(None) };
        let (plain, mut unpacked) = (unzstd(packed, limits)?, 0u64);
        let bytes = &mut ByteReader::new(&plain);
        let variable = variable(bytes)?;
        let groups = list(bytes, |bytes| Ok((text(bytes)?, attributes(bytes)?)))?;
        let companions = list(bytes, |bytes| {
            let variable = self::variable(bytes)?;
            unpacked = unpacked.saturating_add(variable.raw_bytes());
            limits.check(Limit::MetadataBytes, unpacked)?;
            Ok(Companion { values: values(bytes, &variable)?, variable })
        })?;
        let cards = bytes.sized()?.to_vec();
        let window = list(bytes, |bytes| Ok([bytes.varint()?, bytes.varint()?]))?;
        if window
            .iter()
            .any(|&[first, step]| first as u64 >= 1 << 48 || !(1..1 << 24).contains(&step))
        {
            return Err(damage());
        }
        // A later release may add more after these.
        let fits = variable.shape() == info.shape();
        Ok(fits.then_some(Self { variable, groups, companions, cards, window }))
    }
}

fn damage() -> Error {
    Error::damaged("its annotations contradict themselves")
}

fn put_list<T>(out: &mut Vec<u8>, items: &[T], put: impl Fn(&mut Vec<u8>, &T)) {
    out.put_varint(items.len());
    items.iter().for_each(|item| put(out, item));
}

fn list<T>(
    bytes: &mut ByteReader<'_>,
    mut item: impl FnMut(&mut ByteReader<'_>) -> Result<T>,
) -> Result<Vec<T>> {
    (0..bytes.varint()?).map(|_| item(bytes)).collect()
}

fn put_texts(out: &mut Vec<u8>, texts: &[String]) {
    put_list(out, texts, |out, text| out.put_sized(text.as_bytes()));
}

fn text(bytes: &mut ByteReader<'_>) -> Result<String> {
    Ok(String::from_utf8_lossy(bytes.sized()?).into())
}

fn sample_type(bytes: &mut ByteReader<'_>) -> Result<SampleType> {
    let id = bytes.byte()?;
    SampleType::ALL.iter().copied().find(|own| own.id() == id).ok_or_else(damage)
}

fn put_attributes(out: &mut Vec<u8>, attributes: &Attributes) {
    put_list(out, &attributes.0, |out, (name, value)| {
        out.put_sized(name.as_bytes());
        match value {
            Value::Numbers(kind, bytes) => {
                out.extend([0, kind.id()]);
                out.put_sized(bytes);
            }
            Value::Text(text) | Value::Json(text) => {
                out.push(if matches!(value, Value::Text(_)) { 1 } else { 3 });
                out.put_sized(text.as_bytes());
            }
            Value::Texts(texts) => {
                out.push(2);
                put_texts(out, texts);
            }
        }
    });
}

fn attributes(bytes: &mut ByteReader<'_>) -> Result<Attributes> {
    let attribute = |bytes: &mut ByteReader<'_>| {
        let name = text(bytes)?;
        let value = match bytes.byte()? {
            0 => match (sample_type(bytes)?, bytes.sized()?) {
                (kind, own) if own.len() % kind.size() == 0 => Value::Numbers(kind, own.into()),
                _ => return Err(damage()),
            },
            1 => Value::Text(text(bytes)?),
            2 => Value::Texts(list(bytes, text)?),
            3 => Value::Json(text(bytes)?),
            _ => return Err(damage()),
        };
        Ok((name, value))
    };
    list(bytes, attribute).map(Attributes)
}

fn put_variable(out: &mut Vec<u8>, variable: &Variable) {
    out.put_sized(variable.name.as_bytes());
    put_list(out, &variable.dimensions, |out, dimension| {
        out.put_sized(dimension.name.as_bytes());
        out.put_varint(dimension.length);
        out.push(dimension.is_unlimited.into());
    });
    match &variable.kind {
        Kind::Numbers(kind) => out.extend([0, kind.id()]),
        Kind::Booleans => out.push(1),
        Kind::Complex(kind) => out.extend([2, kind.id()]),
        Kind::Characters => out.push(3),
        Kind::Strings => out.push(4),
        Kind::Other(what) => {
            out.push(5);
            out.put_sized(what.as_bytes());
        }
    }
    put_attributes(out, &variable.attributes);
}

fn variable(bytes: &mut ByteReader<'_>) -> Result<Variable> {
    let name = text(bytes)?;
    let dimensions = list(bytes, |bytes| {
        Ok(Dimension {
            name: text(bytes)?,
            length: bytes.varint()?,
            is_unlimited: bytes.byte()? != 0,
        })
    })?;
    let sides = dimensions.iter().map(|own| own.length.max(1) as f64);
    let kind = match bytes.byte()? {
        _ if dimensions.len() > 64 || sides.product::<f64>() > 1e18 => return Err(damage()),
        0 => Kind::Numbers(sample_type(bytes)?),
        1 => Kind::Booleans,
        2 if dimensions.last().is_some_and(|last| last.length <= 2) => {
            Kind::Complex(sample_type(bytes)?)
        }
        3 => Kind::Characters,
        4 => Kind::Strings,
        5 => Kind::Other(text(bytes)?),
        _ => return Err(damage()),
    };
    Ok(Variable { name, dimensions, kind, attributes: attributes(bytes)? })
}

fn put_companion(out: &mut Vec<u8>, companion: &Companion, main: &Encoder) -> Result<()> {
    let Companion { variable, values } = companion;
    put_variable(out, variable);
    let layout = variable
        .kind
        .sample_type()
        .and_then(|kind| Layout::new(&variable.shape(), false, kind).ok());
    match (values, layout.filter(|_| variable.count() >= LEAST_CODED_SAMPLES)) {
        (Values::Bytes(bytes), Some(layout)) => {
            let mut samples = AnyArray::zeroed(&layout)?;
            samples.bytes_mut().copy_from_slice(bytes);
            out.push(2);
            out.put_sized(&Encoder::new().threads(main.settings.threads).compress_any(&samples)?);
        }
        (Values::Bytes(bytes), None) => {
            out.push(0);
            out.put_sized(bytes);
        }
        (Values::Strings(strings), _) => {
            out.push(1);
            put_texts(out, strings);
        }
    }
    Ok(())
}

fn values(bytes: &mut ByteReader<'_>, variable: &Variable) -> Result<Values> {
    let values = match bytes.byte()? {
        0 => Values::Bytes(bytes.sized()?.into()),
        1 => Values::Strings(list(bytes, text)?),
        2 => {
            let decoder = Decoder::new().limit(Limit::DecodedBytes, variable.raw_bytes());
            Values::Bytes(decoder.decompress_any(bytes.sized()?)?.as_slice().bytes().into())
        }
        _ => return Err(damage()),
    };
    let fits = match (&values, &variable.kind) {
        (Values::Strings(strings), Kind::Strings) => strings.len() == variable.count(),
        (Values::Strings(_), _) | (_, Kind::Strings) => false,
        (Values::Bytes(_), Kind::Other(_)) => true,
        (Values::Bytes(bytes), _) => bytes.len() as u64 == variable.raw_bytes(),
    };
    fits.then_some(values).ok_or_else(damage)
}
