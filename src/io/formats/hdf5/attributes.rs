//! Reads the attributes of a group or a dataset.

use rust_hdf5::{ByteOrder, H5Attribute};

use super::types::{explain, kind_of};
use crate::Result;
use crate::io::annotations::{Attributes, Kind, Value};
use crate::io::archive::packing::swap_bytes;

/// The names of those that cannot be kept go to `left_out`.
pub fn read(
    names: rust_hdf5::Result<Vec<String>>,
    open: &dyn Fn(&str) -> rust_hdf5::Result<H5Attribute>,
    left_out: &mut dyn FnMut(&str),
) -> Result<Attributes> {
    let mut attributes = Attributes::default();
    for name in names.map_err(explain)? {
        match open(&name).and_then(|own| value(&own)) {
            Ok(Some(value)) => attributes.0.push((name, value)),
            Ok(None) | Err(rust_hdf5::Hdf5Error::Unsupported(_)) => left_out(&name),
            Err(error) => return Err(explain(error).within(format_args!("the attribute {name}"))),
        }
    }
    Ok(attributes)
}

fn value(attribute: &H5Attribute) -> rust_hdf5::Result<Option<Value>> {
    let stored = attribute.datatype()?;
    Ok(match kind_of(&stored) {
        // Imaris spells its text as arrays of characters.
        Kind::Characters => Some(Value::Text(text(&attribute.read_raw()?))),
        Kind::Strings => {
            let mut texts = match stored {
                // netCDF puts UTF-8 into strings that it calls ASCII.
                rust_hdf5::DatatypeMessage::FixedString { size: size @ 1.., .. } => {
                    attribute.read_raw()?.chunks(size as usize).map(text).collect()
                }
                _ => attribute.read_strings().or_else(|_| attribute.read_strings_lossy())?,
            };
            Some(if texts.len() > 1 {
                Value::Texts(texts)
            } else {
                Value::Text(texts.pop().unwrap_or_default())
            })
        }
        kind => match kind.sample_type() {
            Some(kind) => {
                let mut bytes = attribute.read_raw()?;
                bytes.truncate(bytes.len() / kind.size() * kind.size());
                if stored.contains_byte_order(ByteOrder::BigEndian) {
                    swap_bytes(&mut bytes, kind.size());
                }
                Some(Value::Numbers(kind, bytes))
            }
            None => None,
        },
    })
}

/// What is not UTF-8 is taken for Latin-1.
fn text(bytes: &[u8]) -> String {
    let bytes = Vec::from_iter(bytes.iter().copied().filter(|&byte| byte != 0));
    String::from_utf8(bytes)
        .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect())
}
