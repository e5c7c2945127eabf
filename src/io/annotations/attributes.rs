//! Named values.

use crate::SampleType;
use crate::io::archive::plain;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// Little-endian.
    Numbers(SampleType, Vec<u8>),
    Text(String),
    Texts(Vec<String>),
    /// What only JSON can say. Other formats get it as text.
    Json(String),
}

impl Value {
    pub fn of_reals(kind: SampleType, reals: &[f64]) -> Self {
        let mut bytes = Vec::new();
        plain::from_reals(reals, kind, &mut bytes);
        Self::Numbers(kind, bytes)
    }

    pub fn reals(&self) -> Vec<f64> {
        let mut reals = Vec::new();
        if let Self::Numbers(kind, bytes) = self {
            plain::to_reals(bytes, *kind, &mut reals);
        }
        reals
    }

    pub fn sample_type(&self) -> Option<SampleType> {
        if let Self::Numbers(kind, _) = self { Some(*kind) } else { None }
    }
}

/// In the order of their file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(pub Vec<(String, Value)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|own| own.0 == name).map(|own| &own.1)
    }

    /// Empty if there is none.
    pub fn text(&self, name: &str) -> &str {
        match self.get(name) {
            Some(Value::Text(text) | Value::Json(text)) => text.trim(),
            Some(Value::Texts(texts)) if texts.len() == 1 => texts[0].trim(),
            _ => "",
        }
    }

    pub fn reals(&self, name: &str) -> Vec<f64> {
        self.get(name).map(Value::reals).unwrap_or_default()
    }

    pub fn real(&self, name: &str) -> Option<f64> {
        self.reals(name).first().copied()
    }

    pub fn set(&mut self, name: &str, value: Value) {
        match self.0.iter_mut().find(|own| own.0 == name) {
            Some(own) => own.1 = value,
            None => self.0.push((name.into(), value)),
        }
    }

    pub fn set_text(&mut self, name: &str, text: &str) {
        self.set(name, Value::Text(text.into()));
    }

    pub fn remove(&mut self, name: &str) -> Option<Value> {
        Some(self.0.remove(self.0.iter().position(|own| own.0 == name)?).1)
    }
}
