//! Results from other sources, such as a coarse mesh. They teach the models, and nothing else.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Optimizer;
use super::evaluation::{Evaluation, Evaluations, Source, Status};
use crate::error::{Result, require};
use crate::gp::{Axis, Surrogate, farthest_first, spread};
use crate::limits;
use crate::numeric::{Matrix, positions};
use crate::objectives::guesses::Guess;
use crate::parallel::Interrupt;
use crate::pareto::best_rows;
use crate::population::Shape;
use crate::prediction::source_models;
use crate::problem::Definition;
use crate::simd::clamp_unit;

/// The most results of one source that are modelled. Up to half are of its front.
const MOST_KEPT: usize = 300;
/// The most points of the sources' fronts that searches start from.
const MOST_LEADS: usize = 24;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct RelatedSource {
    name: String,
    ids: Vec<Range<u64>>,
    kept: Evaluations,
}

/// What is learnt from the sources alone. It is made anew after loading.
#[derive(Debug, Default)]
pub(crate) struct Learnt {
    /// For each output, the model of each source that says something of it.
    models: Vec<Vec<Arc<Surrogate>>>,
    pub guesses: Vec<Guess>,
}

impl Learnt {
    pub fn models_of(&self, output: usize) -> &[Arc<Surrogate>] {
        self.models.get(output).map_or(&[], Vec::as_slice)
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Related {
    sources: Vec<RelatedSource>,
    #[serde(skip)]
    learnt: Option<Arc<Learnt>>,
}

/// The rows of the front, by the objectives and the constraints that the results have.
fn front(told: &Evaluations, problem: &Definition) -> Vec<usize> {
    let (goals, values) = (&problem.goals, &told.values);
    let known = positions(goals.len(), |k| values.iter().any(|row| row[k].is_finite()));
    let is_whole = |row: usize| known.iter().all(|&k| values.at(row, k).is_finite());
    let rows = positions(told.len(), |row| !known.is_empty() && is_whole(row));
    let (mut objectives, mut violations) = (Matrix::new(known.len()), Vec::new());
    for row in rows.iter().map(|&row| &values[row]) {
        objectives.push(&Vec::from_iter(known.iter().map(|&k| goals[k].orient(row[k]))));
        let limits = problem.constraints.iter().zip(&row[goals.len()..]);
        let known = limits.filter(|(_, value)| value.is_finite());
        violations
            .push(known.map(|(limit, &value)| limit.violation(value)).sum::<f64>().min(f64::MAX));
    }
    if rows.is_empty() {
        return rows;
    }
    best_rows(&objectives, &violations, 4).into_iter().map(|at| rows[at]).collect()
}

impl RelatedSource {
    fn has(&self, id: u64) -> bool {
        self.ids.iter().any(|ids| ids.contains(&id))
    }

    /// Keeps those that say most.
    fn thin(&mut self, problem: &Definition) {
        let (space, kept) = (&problem.space, &self.kept);
        let says_something = |row: usize| {
            kept.labels[row].status != Status::Withdrawn
                && kept.values[row].iter().any(|value| value.is_finite())
                && space.encode_beyond(&kept.x[row]).is_some()
        };
        let all = kept.select(&positions(kept.len(), says_something));
        let (axes, genes, mut rows) = (Axis::all(space), space.encode(&all.x), Vec::new());
        spread(&axes, &genes, MOST_KEPT / 2, &mut front(&all, problem), &mut rows);
        let mut rest = positions(all.len(), |row| !rows.contains(&row));
        spread(&axes, &genes, MOST_KEPT - rows.len(), &mut rest, &mut rows);
        rows.sort_unstable();
        self.kept = all.select(&rows);
    }
}

impl Related {
    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn is_sound(&self, shape: Shape) -> bool {
        self.sources.len() <= limits::SOURCES
            && self.sources.iter().all(|source| source.kept.has_shape(shape))
    }

    pub fn has(&self, id: u64) -> bool {
        self.sources.iter().any(|source| source.has(id))
    }

    pub fn kept(&self) -> impl Iterator<Item = Evaluation<'_>> {
        self.sources.iter().flat_map(|source| source.kept.iter())
    }

    /// The same sources, with their results among `told`, which may be of another problem.
    pub fn drawn_from(&self, told: &Evaluations, problem: &Definition) -> Self {
        let anew = |RelatedSource { name, ids, .. }: &RelatedSource| {
            let mut source =
                RelatedSource { name: name.clone(), ids: ids.clone(), kept: told.select(&[]) };
            source.kept =
                told.select(&positions(told.len(), |row| source.has(told.labels[row].id)));
            source.thin(problem);
            source
        };
        Self { sources: self.sources.iter().map(anew).collect(), learnt: None }
    }

    /// The genes of some points of the sources' fronts. The first of any number are spread evenly.
    pub fn leads(&self, problem: &Definition) -> Matrix {
        let mut genes = Matrix::new(problem.space.len());
        for RelatedSource { kept, .. } in &self.sources {
            genes.append(&problem.space.encode(&kept.x.select(&front(kept, problem))));
        }
        genes.as_mut_slice().iter_mut().for_each(|gene| *gene = clamp_unit(*gene));
        let rows = Vec::from_iter(0..genes.rows());
        genes.select(&farthest_first(&Axis::all(&problem.space), &genes, rows, MOST_LEADS))
    }

    /// It fits the models, unless [`Self::learn`] has.
    pub fn learnt(
        &self,
        problem: &Definition,
        threads: usize,
        is_interrupted: Interrupt,
    ) -> Arc<Learnt> {
        self.learnt.clone().unwrap_or_else(|| {
            let mut learnt = Learnt::default();
            for source in &self.sources {
                let (models, guesses) =
                    source_models(problem, &source.kept, threads, is_interrupted);
                learnt.models.resize(models.len(), Vec::new());
                learnt.models.iter_mut().zip(models).for_each(|(all, own)| all.extend(own));
                learnt.guesses.extend(guesses);
            }
            Arc::new(learnt)
        })
    }

    pub fn learn(&mut self, problem: &Definition, threads: usize, is_interrupted: Interrupt) {
        self.learnt = Some(self.learnt(problem, threads, is_interrupted));
    }
}

impl Optimizer {
    /// Adds results from a related source, such as a coarse mesh or another rig, and returns their
    /// ids. The models learn how far to trust each source. Its results are never on the front, cost
    /// no budget, and their points may be proposed.
    ///
    /// A row has objectives and then constraints, with NaN for those that the source lacks. With
    /// [`Formulas`](crate::Formulas) it has raw results. Its point may break a rule, and its plain
    /// reals may lie beyond their bounds.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min; 2]);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(25))?;
    /// let x = Matrix::from_rows(&[[0.1], [0.5], [0.9]])?;
    /// let values = Matrix::from_rows(&[[3.0, f64::NAN], [1.0, f64::NAN], [2.0, f64::NAN]])?;
    /// optimizer.add_related("coarse mesh", &x, &values)?;
    /// assert!(optimizer.result().front.ids.is_empty());
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn add_related(&mut self, source: &str, x: &Matrix, values: &Matrix) -> Result<Vec<u64>> {
        self.problem.check_cells("a batch", x.rows())?;
        self.note_related(source, &self.problem.space.accepted_as_evaluated(x)?, values)
    }

    /// The same, for points that are checked.
    pub(crate) fn note_related(
        &mut self,
        name: &str,
        x: &Matrix,
        told: &Matrix,
    ) -> Result<Vec<u64>> {
        let (sources, most) = (&self.related.sources, limits::SOURCES);
        let at = sources.iter().position(|source| source.name == name).unwrap_or(sources.len());
        require!(at < most, "a run may have at most {most} sources of related results");
        self.problem.check_values(told, x.rows(), "points")?;
        let values = self.judged(x.iter(), told);
        let (first, values) = (self.open.next_id, self.problem.penalties.failed(&values));
        let logged = self.log_aside(x, &values, Source::Related)?;
        let ids = Vec::from_iter(logged.labels.iter().map(|label| label.id));
        self.note_raw(&ids, told);

        let Related { sources, learnt } = &mut self.related;
        if at == sources.len() {
            sources.push(RelatedSource {
                name: name.into(),
                ids: Vec::new(),
                kept: logged.select(&[]),
            });
        }
        let source = &mut sources[at];
        source.ids.push(first..self.open.next_id);
        logged.iter().for_each(|evaluation| source.kept.push(evaluation));
        source.thin(&self.problem);
        *learnt = None;
        Ok(ids)
    }
}
