//! The limits of one encoder, decoder or reader.

use std::str::FromStr;

use super::{Error, Limit, Result};

/// Where one has no value of its own, the process's holds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limits([Option<u64>; Limit::ALL.len()]);

impl Limits {
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize].unwrap_or_else(|| limit.get())
    }

    pub fn set(&mut self, limit: Limit, value: u64) {
        self.0[limit as usize] = Some(value);
    }

    pub fn check(&self, limit: Limit, claimed: u64) -> Result<()> {
        match self.get(limit) {
            allowed if claimed <= allowed => Ok(()),
            allowed => Err(Error::LimitExceeded { limit, claimed, allowed }),
        }
    }

    /// Refuses to unpack more than is plausible. Blank images do compress beyond any ratio, so
    /// modest sizes always pass.
    pub fn check_expansion(&self, plain_bytes: u64, packed_bytes: usize) -> Result<()> {
        const MODEST_BYTES: u64 = 64 << 20;
        self.check(Limit::DecodedBytes, plain_bytes)?;
        if plain_bytes <= MODEST_BYTES {
            return Ok(());
        }
        self.check(Limit::Expansion, plain_bytes / packed_bytes.max(1) as u64)
    }
}

/// Accepts a [`name`](Self::name), also with `_` for `-`.
impl FromStr for Limit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase().replace('_', "-");
        Self::ALL.iter().copied().find(|limit| limit.name() == name).ok_or_else(|| {
            let names = Vec::from_iter(Self::ALL.iter().map(|limit| limit.name())).join(", ");
            Error::InvalidSetting(format!("the limit {text:?} is not one of {names}"))
        })
    }
}
