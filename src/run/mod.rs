//! Ids, pending points, the budget and failures: written once for all algorithms.

mod admission;
mod breeding;
mod budget;
pub(crate) mod checkpoint;
mod correction;
pub(crate) mod driving;
mod flight;
mod keys;
mod ledger;
mod outcome;
mod patience;
mod prediction;
mod recall;
mod restart;
mod seen;
mod soundness;
mod supply;

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::algorithms::{Algorithm, Context, Search, State};
use crate::error::{Error, Result, require};
use crate::numeric::{Matrix, Rng};
use crate::parallel::{self, Interrupt};
use crate::population::Shape;
use crate::problem::{Constraint, Goal, Options, Spec};
use crate::rules::Book;
use crate::space::Space;
use admission::Admission;
pub(crate) use flight::Offer;
use flight::{Flight, Status};
use ledger::Ledger;
pub use outcome::{Outcome, Points, StopReason};
use patience::Patience;
pub use prediction::{Model, Prediction};
#[cfg(feature = "python")]
pub(crate) use restart::Knowledge;
use seen::Seen;

/// Points to evaluate.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Batch {
    /// An id per point, to give back with its values.
    pub ids: Vec<u64>,
    /// A row of variables per point.
    pub x: Matrix,
}

/// An optimisation that you drive: ask for points, evaluate them anywhere, and tell the values.
///
/// Results reach the algorithm in id order when the next generation is bred, so the order in which
/// they are told does not matter. A call that returns an error has changed nothing.
///
/// ```
/// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
///
/// let spec = Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min, Goal::Max]);
/// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(500))?;
/// while !optimizer.is_done() {
///     let batch = optimizer.ask(8)?;
///     let values: Vec<[f64; 2]> = batch.x.iter().map(|x| [x[0], x[0] * x[1]]).collect();
///     optimizer.tell(&batch.ids, &Matrix::from_rows(&values)?)?;
/// }
/// assert_eq!(optimizer.result().evaluations, 500);
/// # Ok::<(), moia_rs::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Optimizer {
    pub(crate) run: Run,
    /// A finished flight, whose buffers the next one uses.
    spare: Option<Flight>,
}

/// All that is saved.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Run {
    space: Space,
    goals: Vec<Goal>,
    constraints: Vec<Constraint>,
    population: usize,
    budget: u64,
    seed: u64,
    rng: Rng,
    state: State,
    /// Batches with points that are not yet absorbed, in id order.
    flights: Vec<Flight>,
    next_id: u64,
    /// Points that count against the budget: asked for, and not cancelled.
    asked: u64,
    told: u64,
    failures: u64,
    generations: u64,
    /// How many generations there had been when the search last started afresh.
    #[serde(default)]
    restarted_at: u64,
    /// The ids of results that cost no budget. A run from before format 3 lacks its older ones.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    added: Vec<Range<u64>>,
    /// The points proposed so far, unless repeats are allowed.
    seen: Option<Seen>,
    /// Only a problem with rules or a repair has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    admission: Option<Admission>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    patience: Option<Patience>,
    /// It has no columns when it was not saved, until `start_ledger` is called.
    #[serde(default)]
    pub(crate) ledger: Ledger,
    /// Only in format 1: supplied points as they were given, which genes may miss by a rounding.
    #[serde(default, skip_serializing)]
    exact: BTreeMap<u64, Vec<f64>>,
    #[serde(skip)]
    threads: Option<usize>,
}

impl Optimizer {
    /// Starts a run. It refuses rules that it finds no point to meet.
    pub fn new(spec: Spec, algorithm: impl Into<Algorithm>, options: &Options) -> Result<Self> {
        let mut optimizer = Self::unprepared(spec, algorithm.into(), options)?;
        optimizer.run.prepare(&|| false).map(|()| optimizer)
    }

    /// `prepare` must be called before the first ask.
    pub(crate) fn unprepared(spec: Spec, algorithm: Algorithm, options: &Options) -> Result<Self> {
        let Spec { variables, objectives: goals, constraints, groups, names, rules, repair } = spec;
        let (space, mut book) = (Space::new(variables, groups)?, Book::new(names, rules, repair));
        book.compile(&space)?;
        let shape = Shape {
            variables: space.len(),
            objectives: goals.len(),
            constraints: constraints.len(),
        };
        let mut run = Run {
            state: State::new(algorithm, shape, options.evaluations),
            seen: (!options.repeats).then(Seen::default),
            admission: (!book.is_empty()).then(|| Admission::new(book, &space)),
            space,
            goals,
            constraints,
            population: options.population,
            budget: options.evaluations,
            seed: options.seed,
            rng: Rng::new(options.seed),
            flights: Vec::new(),
            next_id: 0,
            asked: 0,
            told: 0,
            failures: 0,
            generations: 0,
            restarted_at: 0,
            added: Vec::new(),
            patience: None,
            ledger: Ledger::new(shape, options.repeats),
            exact: BTreeMap::new(),
            threads: None,
        };
        run.check()?;
        run.ledger.is_archive = options.archive;
        let mut optimizer = Self::from(run);
        optimizer.set_threads(options.threads)?;
        optimizer.set_patience(options.patience).map(|()| optimizer)
    }

    /// Changes [`Options::threads`], which a loaded optimizer does not remember.
    pub fn set_threads(&mut self, threads: Option<usize>) -> Result<()> {
        parallel::thread_count(threads).map(|_| self.run.threads = threads)
    }

    /// The rest of the current generation, or else the next one. Empty at the end of the budget.
    pub fn ask_generation(&mut self) -> Batch {
        self.ask_until(None, &|| false)
    }

    /// `count` points, or fewer at the end of the budget. It never waits for outstanding results.
    pub fn ask(&mut self, count: usize) -> Result<Batch> {
        let count = self.affordable(count)?;
        Ok(self.ask_until(Some(count), &|| false))
    }

    /// As much of `count` as the budget allows, if that is within the limits.
    pub(crate) fn affordable(&self, count: usize) -> Result<usize> {
        let count =
            count.min(usize::try_from(self.run.budget - self.run.asked).unwrap_or(usize::MAX));
        self.run.check_cells("a batch", count).map(|()| count)
    }

    /// Asks for an affordable count, or for a generation. Once `is_interrupted` has said yes, it
    /// must keep saying so, and this optimizer must be thrown away.
    pub(crate) fn ask_until(&mut self, count: Option<usize>, is_interrupted: Interrupt) -> Batch {
        let mut batch = self.run.empty_batch();
        loop {
            let wanted = count.map(|count| count - batch.ids.len());
            let Offer { ids, x } = self.offer(wanted, is_interrupted);
            batch.ids.extend_from_slice(ids);
            batch.x.append_values(x);
            if wanted.is_none_or(|wanted| wanted == ids.len()) || ids.is_empty() || is_interrupted()
            {
                return batch;
            }
        }
    }

    /// Hands out points of one generation, `wanted` at most.
    pub(crate) fn offer(&mut self, wanted: Option<usize>, is_interrupted: Interrupt) -> Offer<'_> {
        let run = &mut self.run;
        if wanted == Some(0) || run.is_spent() {
            return Offer::default();
        }
        if !run.flights.iter().any(Flight::has_unasked) {
            run.breed(wanted, is_interrupted, &mut self.spare);
        }
        let count = (run.budget - run.asked).min(wanted.unwrap_or(usize::MAX) as u64) as usize;
        let flight = run.flights.iter_mut().find(|flight| flight.has_unasked());
        let offer = flight.map(|flight| flight.offer(count)).unwrap_or_default();
        run.asked += offer.ids.len() as u64;
        offer
    }

    /// Reports results: a row of objectives, then constraints, for each of any pending ids. A row
    /// with NaN or infinity is a failed evaluation, though if its constraints are finite and
    /// violated, they still guide the search.
    pub fn tell(&mut self, ids: &[u64], values: &Matrix) -> Result<()> {
        let run = &mut self.run;
        run.check_values(values, ids.len(), "ids")?;
        if let Some(last) = run.flights.last_mut()
            && last.record_all(ids, values, &run.goals)
        {
            run.ledger.extend(ids, &last.x, values, &run.goals);
        } else if let &[id] = ids {
            let place = run.close_one(id).ok_or_else(|| not_pending(id))?;
            run.record(id, place, &values[0]);
        } else {
            for (place, (&id, values)) in
                run.close(ids)?.into_iter().zip(ids.iter().zip(values.iter()))
            {
                run.record(id, place, values);
            }
        }
        run.told += ids.len() as u64;
        run.reconsider();
        Ok(())
    }

    /// Withdraws pending points, and returns their share of the budget.
    pub fn cancel(&mut self, ids: &[u64]) -> Result<()> {
        let run = &mut self.run;
        for (flight, row) in run.close(ids)? {
            let key = run.key_of(&run.flights[flight].x[row]);
            run.seen.iter_mut().for_each(|seen| seen.remove(key));
            run.admission.iter_mut().for_each(Admission::reopen);
        }
        run.asked -= ids.len() as u64;
        run.reconsider();
        Ok(())
    }

    /// The points that were asked for and are neither told nor cancelled.
    pub fn pending(&self) -> Batch {
        let mut batch = self.run.empty_batch();
        for flight in &self.run.flights {
            for row in flight.rows(Status::Pending) {
                batch.ids.push(flight.points.ids[row]);
                batch.x.push(&flight.x[row]);
            }
        }
        batch
    }

    #[cfg(feature = "python")]
    pub(crate) fn variable_count(&self) -> usize {
        self.run.space.len()
    }

    /// How many variables and values a point has.
    #[cfg(feature = "python")]
    pub(crate) fn width(&self) -> usize {
        self.run.width()
    }

    /// Shows `visit` the place and the variables of each id that was told since the last ask.
    #[cfg(feature = "python")]
    pub(crate) fn for_each_just_told(&self, ids: &[u64], mut visit: impl FnMut(usize, &[f64])) {
        for (place, &id) in ids.iter().enumerate() {
            let latest = self.run.flights.last().filter(|flight| flight.first_id <= id);
            let flight = latest.unwrap_or_else(|| &self.run.flights[self.run.flight_of(id)]);
            visit(place, &flight.x[(id - flight.first_id) as usize]);
        }
    }

    /// The variables of a pending point.
    pub fn pending_point(&self, id: u64) -> Option<&[f64]> {
        let flight = self.run.flights.get(self.run.flight_of(id))?;
        flight.pending_row(id).map(|row| &flight.x[row])
    }

    /// How many generations were bred, the starting sample included.
    pub fn generations(&self) -> u64 {
        self.run.generations
    }

    /// Whether the algorithm fits models.
    pub(crate) fn is_modelled(&self) -> bool {
        matches!(self.run.state, State::Guided(_))
    }

    /// The algorithm and its settings. It is never [`Algorithm::Auto`], but what that chose.
    pub fn algorithm(&self) -> Algorithm {
        self.run.state.algorithm()
    }

    /// The problem's description.
    pub fn spec(&self) -> Spec {
        let run = &self.run;
        let Book { names, rules, repair, .. } = run.book().cloned().unwrap_or_default();
        let (variables, groups) = (run.space.variables.clone(), run.space.groups.clone());
        let (objectives, constraints) = (run.goals.clone(), run.constraints.clone());
        Spec { variables, objectives, constraints, groups, names, rules, repair }
    }

    /// The options as they now stand, but for the threads.
    pub fn options(&self) -> Options {
        let run = &self.run;
        Options {
            evaluations: run.budget,
            population: run.population,
            seed: run.seed,
            threads: None,
            repeats: run.seen.is_none(),
            archive: run.ledger.is_archive,
            patience: run.patience.as_ref().map(|patience| patience.evaluations),
        }
    }
}

impl From<Run> for Optimizer {
    fn from(run: Run) -> Self {
        Self { run, spare: None }
    }
}

pub(crate) fn not_pending(id: u64) -> Error {
    Error::Invalid(format!(
        "id {id} is not pending: it was never asked for, or is already told or cancelled"
    ))
}

impl Run {
    fn shape(&self) -> Shape {
        let (objectives, constraints) = (self.goals.len(), self.constraints.len());
        Shape { variables: self.space.len(), objectives, constraints }
    }

    fn width(&self) -> usize {
        self.space.len() + self.goals.len() + self.constraints.len()
    }

    fn threads(&self) -> usize {
        self.threads.unwrap_or_else(parallel::cores)
    }

    fn search(&self) -> &dyn Search {
        self.state.search()
    }

    fn search_with_context(&mut self) -> (&mut dyn Search, Context<'_>) {
        let context = Context {
            space: &self.space,
            rules: self.admission.as_ref().map(|admission| &admission.region),
            constraints: &self.constraints,
            population: self.population,
            budget: self.budget,
            unasked: self.budget - self.asked,
            progress: self.asked as f64 / self.budget as f64,
            repeats: self.seen.is_none(),
            threads: self.threads(),
            rng: &mut self.rng,
        };
        (self.state.search_mut(), context)
    }

    fn empty_batch(&self) -> Batch {
        Batch { ids: Vec::new(), x: Matrix::new(self.space.len()) }
    }

    /// Where the flight with this id would be; out of range if all are later.
    fn flight_of(&self, id: u64) -> usize {
        self.flights.partition_point(|flight| flight.first_id <= id).wrapping_sub(1)
    }

    fn record(&mut self, id: u64, (at, row): (usize, usize), values: &[f64]) {
        let flight = &mut self.flights[at];
        let usable = flight.record(row, values, &self.goals, &self.constraints);
        self.ledger.push(id, &flight.x[row], values, &self.constraints);
        self.failures += u64::from(!usable);
    }

    /// The flight and row of a point, if it was pending.
    fn close_one(&mut self, id: u64) -> Option<(usize, usize)> {
        let at = self.flight_of(id);
        Some((at, self.flights.get_mut(at)?.close(id)?))
    }

    /// Closes pending points, all or none, and returns the flight and row of each.
    fn close(&mut self, ids: &[u64]) -> Result<Vec<(usize, usize)>> {
        let mut places: Vec<(usize, usize)> = Vec::with_capacity(ids.len());
        for &id in ids {
            match self.close_one(id) {
                Some(place) => places.push(place),
                None => {
                    places.iter().for_each(|&(at, row)| self.flights[at].reopen(row));
                    let repeated = ids[..places.len()].contains(&id);
                    require!(!repeated, "id {id} is given twice; give each id once");
                    return Err(not_pending(id));
                }
            }
        }
        Ok(places)
    }
}
