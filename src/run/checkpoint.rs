//! An optimizer as bytes: "MOIA", a version, a CRC-32 of the rest, and the state in CBOR.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::evaluation::Evaluation;
use super::open_batch::Stage;
use super::raw::{RawResults, SavedRaw};
use super::{Archive, Budget, Definition, Log, OpenBatches, Optimizer, Related, Repeats, Searcher};
use crate::error::{Error, Result, require};
use crate::numeric::Matrix;
use crate::objectives::convergence::Patience;
use crate::problem::Spec;

const MAGIC: [u8; 4] = *b"MOIA";
/// Version 1 had no archive. Version 2 had no penalties, and Guided's kernel had fewer parts.
/// The checksum does not cover it, so it is a power of two: no flipped bit then gives an older one.
const VERSION: u32 = 4;
const HEADER: usize = 12;

/// The saved form of an optimizer. The names of its fields, and of theirs, must never change.
#[derive(Serialize, Deserialize)]
struct Saved<'a> {
    #[serde(flatten)]
    problem: Cow<'a, Definition>,
    #[serde(flatten)]
    searcher: Cow<'a, Searcher>,
    #[serde(flatten)]
    budget: Cow<'a, Budget>,
    #[serde(flatten)]
    open: Cow<'a, OpenBatches>,
    #[serde(flatten)]
    repeats: Cow<'a, Repeats>,
    #[serde(skip_serializing_if = "Option::is_none")]
    patience: Option<Cow<'a, Patience>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    related: Option<Cow<'a, Related>>,
    /// A store keeps these three by itself. An archive with no columns stands for none.
    #[serde(rename = "ledger", default)]
    archive: Cow<'a, Archive>,
    #[serde(skip_serializing_if = "Option::is_none")]
    log: Option<Cow<'a, Log>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    raw: Option<SavedRaw>,
    /// Only in version 1: supplied points as they were given, which genes may miss by a rounding.
    #[serde(default, skip_serializing)]
    exact: BTreeMap<u64, Vec<f64>>,
}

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
        packed(&Saved {
            archive: Cow::Borrowed(&self.archive),
            log: Some(Cow::Borrowed(&self.log)),
            raw: self.raw.saved(),
            ..self.without_evaluations()
        })
    }

    /// A store writes this for every generation, but the archive, which is large, seldom.
    pub(crate) fn state_bytes(&self) -> Result<Vec<u8>> {
        packed(&self.without_evaluations())
    }

    fn without_evaluations(&self) -> Saved<'_> {
        Saved {
            problem: Cow::Borrowed(&self.problem),
            searcher: Cow::Borrowed(&self.searcher),
            budget: Cow::Borrowed(&self.budget),
            open: Cow::Borrowed(&self.open),
            repeats: Cow::Borrowed(&self.repeats),
            patience: self.patience.as_ref().map(Cow::Borrowed),
            related: (!self.related.is_empty()).then_some(Cow::Borrowed(&self.related)),
            archive: Cow::default(),
            log: None,
            raw: None,
            exact: BTreeMap::new(),
        }
    }

    /// Restores what [`Self::to_bytes`] gave, in this or an earlier release. The run goes on bit
    /// for bit as the saved one would have.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut optimizer = Self::from_parts(bytes, None)?;
        optimizer.prepare(&|| false).map(|()| optimizer)
    }

    /// Restores a run that has a repair, or rules that are functions. Bytes hold only their names,
    /// so they are taken from `spec`, which must be that of the run.
    pub fn from_bytes_for(bytes: &[u8], spec: Spec) -> Result<Self> {
        let mut optimizer = Self::from_parts(bytes, None)?;
        if let Some(rule_set) = optimizer.repeats.rule_set_mut() {
            rule_set.take_code(spec.rules.clone(), spec.repair.clone())?;
        }
        let own = optimizer.spec();
        require!(own == spec.with_names(own.names.clone()), "the saved run is of another problem");
        optimizer.prepare(&|| false).map(|()| optimizer)
    }

    pub(crate) fn from_parts(state: &[u8], archive: Option<&[u8]>) -> Result<Self> {
        let saved: Saved = unpacked(state)?;
        let shape = saved.problem.shape();
        let mut problem = saved.problem.into_owned();
        problem.compile().map_err(damaged)?;
        let mut loaded = Self {
            raw: RawResults::restored(saved.raw, &problem).map_err(damaged)?,
            problem,
            searcher: saved.searcher.into_owned(),
            budget: saved.budget.into_owned(),
            open: saved.open.into_owned(),
            repeats: saved.repeats.into_owned(),
            related: saved.related.map(Cow::into_owned).unwrap_or_default(),
            patience: saved.patience.map(Cow::into_owned),
            archive: archive.map_or(Ok(saved.archive.into_owned()), unpacked)?,
            log: Arc::new(saved.log.map_or_else(|| Log::new(shape), Cow::into_owned)),
        };
        let Self { problem, searcher, repeats, .. } = &mut loaded;
        searcher.check(problem).map_err(damaged)?;
        repeats.rule_set_mut().map_or(Ok(()), |rules| rules.compile(problem)).map_err(damaged)?;
        let is_sound =
            loaded.is_sound() && saved.exact.values().all(|x| x.len() == shape.variables);
        if is_sound && loaded.archive.x.columns() == 0 {
            loaded.start_archive(&saved.exact);
        }
        if is_sound && loaded.archive.is_sound(shape, &loaded.problem.constraints) {
            return Ok(loaded);
        }
        Err(damaged("its parts do not fit together"))
    }

    /// Whether the parts fit together, so that no later call can panic.
    pub(super) fn is_sound(&self) -> bool {
        let (problem, shape) = (&self.problem, self.problem.shape());
        self.searcher.is_sound(problem)
            && self.open.is_sound(shape, problem.id_step())
            && self.budget.is_sound(self.open.at(Stage::Pending).count())
            && self.repeats.filter.as_ref().is_none_or(|filter| filter.is_sound(&problem.space))
            && self.patience.as_ref().is_none_or(|patience| patience.is_sound(shape.objectives))
            && self.log.is_sound(shape)
            && self.related.is_sound(shape)
    }

    /// Starts a missing archive with the points that the algorithm and the open batches hold.
    fn start_archive(&mut self, exact: &BTreeMap<u64, Vec<f64>>) {
        let (problem, mut known) = (&self.problem, self.searcher.members().clone());
        for (batch, row) in self.open.at(Stage::Arrived) {
            known.append(&batch.points, row..row + 1);
        }
        let (mut x, mut values) = (Matrix::new(problem.space.len()), Vec::new());
        problem.space.decode(&mut known.genes, &mut x);
        for (objectives, row) in known.objectives.iter().zip(0..) {
            let told = problem.goals.iter().zip(objectives).map(|(goal, &v)| goal.orient(v));
            values.push(Vec::from_iter(told.chain(known.constraints[row].iter().copied())));
        }
        let told = known.ids.iter().zip(x.iter()).zip(&values).map(|((id, x), values)| {
            let x = exact.get(id).map_or(x, Vec::as_slice);
            Evaluation { label: self.label(*id, values), x, values }
        });
        let mut archive = Archive::new(problem.shape(), true);
        archive.recall(told, &problem.constraints);
        self.archive = archive;
    }
}
