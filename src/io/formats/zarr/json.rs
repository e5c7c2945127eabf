//! Between JSON and attributes.

use serde_json::{Map, Value as Json, json};

use crate::io::annotations::{Attributes, Value};
use crate::volume::Number;
use crate::{Error, Result, SampleType};

/// Python writes `NaN` and `Infinity` bare, which become strings.
pub fn parse(bytes: &[u8]) -> Result<Json> {
    let (mut rest, mut strict) =
        (bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes), Vec::new());
    let mut is_in_string = false;
    while let [byte, ..] = *rest {
        let word = [&b"NaN"[..], b"Infinity", b"-Infinity"]
            .into_iter()
            .find(|own| !is_in_string && rest.starts_with(own));
        let length = word
            .map_or(1 + usize::from(is_in_string && byte == b'\\'), <[u8]>::len)
            .min(rest.len());
        let quote = word.map(|_| &b'"');
        strict.extend(quote.into_iter().chain(&rest[..length]).chain(quote));
        is_in_string ^= byte == b'"';
        rest = &rest[length..];
    }
    serde_json::from_slice(&strict).map_err(|error| Error::damaged(format!("its JSON: {error}")))
}

pub fn real(json: &Json) -> Option<f64> {
    match json.as_str() {
        Some("NaN") => Some(f64::NAN),
        Some("Infinity") => Some(f64::INFINITY),
        Some("-Infinity") => Some(f64::NEG_INFINITY),
        _ => json.as_f64(),
    }
}

pub fn list(json: &Json) -> &[Json] {
    json.as_array().map_or(&[], Vec::as_slice)
}

pub fn to_attributes(object: &Json) -> Attributes {
    let each = object.as_object().into_iter().flatten();
    Attributes(each.map(|(name, value)| (name.clone(), to_value(value))).collect())
}

fn to_value(json: &Json) -> Value {
    // A list of one number would come back as the number.
    let items = json
        .as_array()
        .filter(|own| own.len() > 1)
        .map_or(std::slice::from_ref(json), Vec::as_slice);
    if let Some(numbers) = items.iter().map(Json::as_i64).collect::<Option<Vec<_>>>() {
        return Value::Numbers(SampleType::I64, bytemuck::cast_slice(&numbers).into());
    }
    match (
        items.iter().map(real).collect::<Option<Vec<_>>>(),
        items.iter().map(|own| own.as_str().map(String::from)).collect::<Option<Vec<_>>>(),
    ) {
        (Some(reals), _) if !json.is_u64() => Value::of_reals(SampleType::F64, &reals),
        (_, Some(mut texts)) if json.is_string() => Value::Text(texts.remove(0)),
        (_, Some(texts)) => Value::Texts(texts),
        _ => Value::Json(json.to_string()),
    }
}

pub fn of_attributes(attributes: &Attributes) -> Map<String, Json> {
    attributes.0.iter().map(|(name, value)| (name.clone(), of_value(value))).collect()
}

fn of_value(value: &Value) -> Json {
    let mut numbers: Vec<Json> = match value {
        Value::Text(text) => return json!(text),
        Value::Texts(texts) => return json!(texts),
        Value::Json(text) => return serde_json::from_str(text).unwrap_or_else(|_| json!(text)),
        Value::Numbers(SampleType::U64, bytes) => {
            bytes.as_chunks().0.iter().map(|&own| u64::from_le_bytes(own).into()).collect()
        }
        Value::Numbers(kind, _) if kind.is_float() => {
            value.reals().into_iter().map(of_real).collect()
        }
        Value::Numbers(kind, bytes) => with_sample_type!(*kind, T => {
            bytemuck::pod_collect_to_vec::<u8, T>(bytes).into_iter().map(|own| own.key().into()).collect()
        }),
    };
    if numbers.len() == 1 { numbers.remove(0) } else { numbers.into() }
}

fn of_real(real: f64) -> Json {
    match real {
        f64::INFINITY => json!("Infinity"),
        f64::NEG_INFINITY => json!("-Infinity"),
        _ if real.is_nan() => json!("NaN"),
        _ => json!(real),
    }
}
