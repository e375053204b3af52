//! An optimizer as bytes: "MOIA", a version, a CRC-32 of the rest, and the state in CBOR.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Optimizer, Run};
use crate::error::{Error, Result, require};
use crate::problem::Spec;

const MAGIC: [u8; 4] = *b"MOIA";
/// Version 1 had no ledger.
const VERSION: u32 = 2;
const HEADER: usize = 12;

fn damaged(how: impl std::fmt::Display) -> Error {
    Error::Checkpoint(format!("the saved state is damaged: {how}"))
}

pub(crate) fn packed(value: &impl Serialize) -> Result<Vec<u8>> {
    let mut bytes = [MAGIC, VERSION.to_le_bytes(), [0; 4]].concat();
    ciborium::into_writer(value, &mut bytes).map_err(|_| {
        Error::Invalid("an optimizer with a custom strategy cannot be saved".into())
    })?;
    let checksum = crc32fast::hash(&bytes[HEADER..]);
    bytes[8..HEADER].copy_from_slice(&checksum.to_le_bytes());
    Ok(bytes)
}

pub(crate) fn unpacked<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    let &[MAGIC, version, checksum, ..] = bytes.as_chunks().0 else {
        return Err(damaged("it does not start as one does"));
    };
    let version = u32::from_le_bytes(version);
    if !(1..=VERSION).contains(&version) {
        return Err(Error::Checkpoint(format!(
            "the saved state has format {version}, but this release reads up to format \
             {VERSION}; upgrade moia_rs"
        )));
    }
    let body = &bytes[HEADER..];
    if crc32fast::hash(body) != u32::from_le_bytes(checksum) {
        return Err(damaged("its checksum does not match"));
    }
    ciborium::from_reader(body).map_err(damaged)
}

impl Optimizer {
    /// The whole state, pending points included. It holds data only.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed(&self.run)
    }

    /// Restores what [`Self::to_bytes`] gave, in this or an earlier release. The run goes on bit
    /// for bit as the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut optimizer = Self::from_parts(bytes, None)?;
        optimizer.run.prepare(&|| false).map(|()| optimizer)
    }

    /// Restores a run that has a repair, or rules that are functions. Bytes hold only their names,
    /// so they are taken from `spec`, which must be that of the run.
    pub fn from_bytes_for(bytes: &[u8], spec: Spec) -> Result<Self> {
        let mut optimizer = Self::from_parts(bytes, None)?;
        if let Some(book) = optimizer.run.book_mut() {
            book.take_code(spec.rules.clone(), spec.repair.clone())?;
        }
        let own = optimizer.spec();
        require!(own == spec.with_names(own.names.clone()), "the saved run is of another problem");
        optimizer.run.prepare(&|| false).map(|()| optimizer)
    }

    pub(crate) fn from_parts(state: &[u8], ledger: Option<&[u8]>) -> Result<Self> {
        let mut run: Run = unpacked(state)?;
        if let Some(ledger) = ledger {
            run.ledger = unpacked(ledger)?;
        }
        run.check().and_then(|()| run.compile()).map_err(damaged)?;
        let is_sound = run.is_sound() && {
            run.start_ledger();
            run.has_sound_ledger()
        };
        if is_sound { Ok(run.into()) } else { Err(damaged("its parts do not fit together")) }
    }
}

/// A store writes the state for every generation, but the ledger, which is large, seldom.
#[cfg(feature = "python")]
impl Optimizer {
    pub(crate) fn state_bytes(&mut self) -> Result<Vec<u8>> {
        let ledger = std::mem::take(&mut self.run.ledger);
        let bytes = self.to_bytes();
        self.run.ledger = ledger;
        bytes
    }

    pub(crate) fn ledger_bytes(&self) -> Result<Vec<u8>> {
        packed(&self.run.ledger)
    }
}
