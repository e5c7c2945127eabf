//! What the JSON of an array says, in either version.

use serde_json::Value as Json;

use super::codecs::Codec;
use super::json::{list, real};
use crate::io::annotations::Kind;
use crate::io::archive::plain;
use crate::{Error, Result, SampleType};

/// How the values of a variable of strings are held.
#[derive(Clone, Copy, PartialEq)]
pub enum Spelling {
    Bytes,
    Utf32,
    /// Each after its length.
    Sized,
}

#[derive(Clone)]
pub struct Items {
    pub kind: Kind,
    pub bytes: usize,
    pub spelling: Spelling,
    /// Little-endian.
    pub fill: Vec<u8>,
}

/// How a chunk, or a chunk within a shard, is stored.
#[derive(Clone, Default)]
pub struct Coding {
    pub shape: Vec<usize>,
    /// Its axes as they are stored, slowest first.
    pub order: Vec<usize>,
    pub is_big_endian: bool,
    pub shard: Option<Box<Shard>>,
    /// In the order in which they were applied.
    pub codecs: Vec<Codec>,
}

#[derive(Clone)]
pub struct Shard {
    pub inner: Coding,
    pub index: Coding,
    pub has_index_first: bool,
}

#[derive(Clone)]
pub struct Array {
    pub shape: Vec<usize>,
    pub items: Items,
    pub coding: Coding,
    /// What a chunk's name begins with, and what parts its numbers.
    prefix: Option<&'static str>,
    separator: &'static str,
}

fn invalid(key: &str) -> Error {
    Error::damaged(format!("its {key} is missing or invalid"))
}

pub fn sides(json: &Json, key: &str) -> Result<Vec<usize>> {
    let each =
        json[key].as_array().filter(|own| own.len() <= 32).ok_or_else(|| invalid(key))?.iter();
    each.map(|own| own.as_u64().map(|own| own as usize))
        .collect::<Option<_>>()
        .ok_or_else(|| invalid(key))
}

fn chunk_sides(json: &Json, key: &str, axes: usize) -> Result<Vec<usize>> {
    Some(sides(json, key)?)
        .filter(|own| own.len() == axes && !own.contains(&0))
        .ok_or_else(|| invalid(key))
}

/// That of an extension, which may be given by its name alone.
fn name_of(json: &Json) -> &str {
    json.as_str().or(json["name"].as_str()).or(json["id"].as_str()).unwrap_or_default()
}

impl Array {
    pub fn parse(json: &Json) -> Result<Self> {
        let shape = sides(json, "shape")?;
        let separator = |given: &Json, usual| match given.as_str() {
            None => Ok(usual),
            Some(own) => [".", "/"]
                .into_iter()
                .find(|known| *known == own)
                .ok_or_else(|| invalid("separator")),
        };
        if json["zarr_format"] == 2 {
            let (items, is_big_endian) = Items::of_version_2(json)?;
            let mut coding = Coding {
                is_big_endian,
                ..Coding::plain(chunk_sides(json, "chunks", shape.len())?)
            };
            if json["order"] == "F" {
                coding.order.reverse();
            }
            for own in list(&json["filters"])
                .iter()
                .chain([&json["compressor"]])
                .filter(|own| !own.is_null())
            {
                coding.add(name_of(own), own, &items)?;
            }
            return Ok(Self {
                shape,
                items,
                coding,
                prefix: None,
                separator: separator(&json["dimension_separator"], ".")?,
            });
        }
        let (grid, keys, items) =
            (&json["chunk_grid"], &json["chunk_key_encoding"], Items::of_version_3(json)?);
        let transformers =
            list(&json["storage_transformers"]).first().map(|own| ("storage transformer", own));
        let grids = (name_of(grid) != "regular").then_some(("chunk grid", grid));
        let encodings =
            (!matches!(name_of(keys), "default" | "v2")).then_some(("key encoding", keys));
        if let Some((what, own)) = transformers.or(grids).or(encodings) {
            return Err(Error::Unsupported(format!(
                "an array with the Zarr {what} {:?}",
                name_of(own)
            )));
        }
        let coding = Coding::parse(
            &json["codecs"],
            chunk_sides(&grid["configuration"], "chunk_shape", shape.len())?,
            &items,
        )?;
        let (prefix, usual) = if name_of(keys) == "v2" { (None, ".") } else { (Some("c"), "/") };
        Ok(Self {
            shape,
            items,
            coding,
            prefix,
            separator: separator(&keys["configuration"]["separator"], usual)?,
        })
    }

    pub fn key(&self, position: &[usize]) -> String {
        let parts = Vec::from_iter(
            self.prefix.map(String::from).into_iter().chain(position.iter().map(usize::to_string)),
        );
        if parts.is_empty() { "0".into() } else { parts.join(self.separator) }
    }
}

impl Coding {
    fn plain(shape: Vec<usize>) -> Self {
        Self { order: (0..shape.len()).collect(), shape, ..Self::default() }
    }

    /// Its shape as it is stored.
    pub fn stored_shape(&self) -> Vec<usize> {
        self.order.iter().map(|&axis| self.shape[axis]).collect()
    }

    fn add(&mut self, name: &str, settings: &Json, items: &Items) -> Result<()> {
        if name == "vlen-utf8" && items.spelling == Spelling::Sized {
            return Ok(());
        }
        let codec = Codec::parse(name, settings, items.kind.sample_type())?;
        // Ours gives samples back, whichever order their bytes had.
        self.is_big_endian &= !(matches!(codec, Some(Codec::Ours(_))) && self.codecs.is_empty());
        self.codecs.extend(codec);
        Ok(())
    }

    fn parse(codecs: &Json, shape: Vec<usize>, items: &Items) -> Result<Self> {
        let mut coding = Self::plain(shape);
        for codec in codecs.as_array().ok_or_else(|| invalid("list of codecs"))? {
            let settings = &codec["configuration"];
            match name_of(codec) {
                "transpose" => {
                    let order = sides(settings, "order")?;
                    if order.len() != coding.order.len()
                        || !coding.order.iter().all(|axis| order.contains(axis))
                    {
                        return Err(invalid("order"));
                    }
                    coding.order = order.iter().map(|&axis| coding.order[axis]).collect();
                }
                "bytes" if settings["endian"] == "big" && !coding.codecs.is_empty() => {
                    return Err(Error::Unsupported("a big-endian Zarr array with filters".into()));
                }
                "bytes" => coding.is_big_endian = settings["endian"] == "big",
                "sharding_indexed"
                    if !coding.codecs.is_empty() || items.spelling == Spelling::Sized =>
                {
                    return Err(Error::Unsupported(
                        "Zarr shards of strings, or behind filters".into(),
                    ));
                }
                "sharding_indexed" => {
                    let (outer, inner) = (
                        coding.stored_shape(),
                        chunk_sides(settings, "chunk_shape", coding.shape.len())?,
                    );
                    if outer.iter().zip(&inner).any(|(outer, inner)| !outer.is_multiple_of(*inner))
                    {
                        return Err(invalid("chunk_shape"));
                    }
                    let counts = outer
                        .iter()
                        .zip(&inner)
                        .map(|(outer, inner)| outer / inner)
                        .chain([2])
                        .collect();
                    let index = Self::parse(&settings["index_codecs"], counts, &Items::of_index())?;
                    if index.shard.is_some()
                        || !index.order.is_sorted()
                        || !index.codecs.iter().all(|own| matches!(own, Codec::Crc32c { .. }))
                    {
                        return Err(Error::Unsupported(
                            "a Zarr shard whose index has more codecs than a checksum".into(),
                        ));
                    }
                    let inner = Self::parse(&settings["codecs"], inner, items)?;
                    coding.shard = Some(
                        Shard {
                            inner,
                            index,
                            has_index_first: settings["index_location"] == "start",
                        }
                        .into(),
                    );
                }
                name => coding.add(name, settings, items)?,
            }
        }
        Ok(coding)
    }
}

impl Items {
    /// Those of a shard's index.
    pub fn of_index() -> Self {
        Self {
            kind: Kind::Numbers(SampleType::U64),
            bytes: 8,
            spelling: Spelling::Bytes,
            fill: vec![0xff; 8],
        }
    }

    fn new(letter: char, bytes: usize, name: &dyn std::fmt::Display, fill: &Json) -> Result<Self> {
        let (kind, spelling) = match (letter, bytes) {
            ('O', _) => (Some(Kind::Strings), Spelling::Sized),
            ('S', 1) => (Some(Kind::Characters), Spelling::Bytes),
            ('S', 2..=65_536) => (Some(Kind::Strings), Spelling::Bytes),
            ('U', 4..=65_536) => (Some(Kind::Strings), Spelling::Utf32),
            _ => (Kind::of_numpy(letter, bytes), Spelling::Bytes),
        };
        let kind = kind.ok_or_else(|| Error::Unsupported(format!("of the Zarr type {name}")))?;
        let parts = if fill.is_array() { list(fill) } else { std::slice::from_ref(fill) };
        let each = kind
            .sample_type()
            .into_iter()
            .flat_map(|kind| parts.iter().map(move |own| sample(own, kind)));
        let mut fill =
            each.collect::<Option<Vec<_>>>().ok_or_else(|| invalid("fill_value"))?.concat();
        fill.resize(bytes, 0);
        Ok(Self { kind, bytes, spelling, fill })
    }

    /// Also says whether they are big-endian.
    fn of_version_2(json: &Json) -> Result<(Self, bool)> {
        let name = json["dtype"].as_str().unwrap_or_default();
        let mut letters = name.chars().skip(1);
        let (letter, count) = (
            letters.next().unwrap_or('V'),
            String::from_iter(letters).parse::<usize>().unwrap_or(0),
        );
        let bytes = if letter == 'U' {
            count.saturating_mul(4)
        } else if letter == 'O' {
            1
        } else {
            count
        };
        Ok((Self::new(letter, bytes, &json["dtype"], &json["fill_value"])?, name.starts_with('>')))
    }

    fn of_version_3(json: &Json) -> Result<Self> {
        let (name, length) =
            (name_of(&json["data_type"]), &json["data_type"]["configuration"]["length_bytes"]);
        let (stem, bits) =
            name.split_at(name.find(|own: char| own.is_ascii_digit()).unwrap_or(name.len()));
        let (letter, bytes) = match name {
            "bool" => ('b', 1),
            "string" => ('O', 1),
            "fixed_length_utf32" => ('U', length.as_u64().unwrap_or(0) as usize),
            "null_terminated_bytes" => ('S', length.as_u64().unwrap_or(0) as usize),
            _ if ["int", "uint", "float", "complex"].contains(&stem) => (
                char::from(stem.as_bytes()[0]),
                bits.parse::<usize>().ok().filter(|bits| bits % 8 == 0).unwrap_or(0) / 8,
            ),
            _ => ('V', 0),
        };
        Self::new(letter, bytes, &name, &json["fill_value"])
    }
}

fn sample(json: &Json, kind: SampleType) -> Option<Vec<u8>> {
    let bits = json.as_str().and_then(|own| u64::from_str_radix(own.strip_prefix("0x")?, 16).ok());
    let whole = json.as_u64().or(json.as_i64().map(|own| own as u64)).filter(|_| !kind.is_float());
    let flag = json.as_bool().map(u64::from).or(json.is_null().then_some(0));
    let mut bytes = Vec::new();
    match bits.or(whole).or(flag) {
        Some(bits) => bytes.extend(&bits.to_le_bytes()[..kind.size()]),
        None => plain::from_reals(&[real(json)?], kind, &mut bytes),
    }
    Some(bytes)
}
