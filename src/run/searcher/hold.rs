//! Asks in which some variables have one value for the whole batch.
//!
//! Any algorithm breeds as usual, and its points are then moved to those values. Guided is shown
//! the restricted space, so its points are there already.

use super::super::open_batch::Stage;
use super::super::pending::Place;
use super::super::repeats::RuleFilter;
use super::super::{Batch, Optimizer};
use crate::error::{Error, Result, require};
use crate::parallel::Interrupt;
use crate::population::SUPPLIED;
use crate::rules::{Point, Restriction, Sampling};
use crate::space::Space;

/// Without models, the shared values are those of one of this many next points.
const MOST_TRIED: usize = 32;

/// What the points of one ask have in common. See [`Optimizer::ask_holding`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Hold {
    same: Vec<usize>,
    fixed: Vec<(usize, f64)>,
}

impl Hold {
    /// Nothing is held.
    pub fn new() -> Self {
        Self::default()
    }

    /// The variable in this column has one value, which the optimizer chooses. If it has a
    /// condition, it is active in all the points, or in none.
    pub fn same(mut self, column: usize) -> Self {
        self.same.push(column);
        self
    }

    /// The variable in this column is active, and has this value. A group needs all its columns.
    pub fn fixed(mut self, column: usize, value: f64) -> Self {
        self.fixed.push((column, value));
        self
    }

    /// The shared columns, the fixed ones, and a point that has the values of those.
    fn checked(&self, space: &Space) -> Result<([Vec<usize>; 2], Vec<f64>)> {
        let fixed = Vec::from_iter(self.fixed.iter().map(|pair| pair.0));
        for &column in self.same.iter().chain(&fixed) {
            require!(column < space.len(), "there is no column {column} to hold");
        }
        let mut same = Vec::from_iter(self.same.iter().flat_map(|&column| space.span_of(column)));
        same.sort_unstable();
        same.dedup();
        let (plain, mut x) = (space.unconditional(), vec![0.0; space.len()]);
        plain.decode_rows(&mut vec![0.5; space.len()], &mut x);
        for (at, &(column, value)) in self.fixed.iter().enumerate() {
            require!(
                !same.contains(&column) && !fixed[..at].contains(&column),
                "column {column} is held twice"
            );
            require!(
                space.span_of(column).all(|other| fixed.contains(&other)),
                "column {column} is in a group; fix all the columns of that"
            );
            x[column] = value;
        }
        match plain.accept(&mut x) {
            Some(fault) => Err(Error::Invalid(format!("variable {} {}", fault.column, fault.why))),
            None => Ok(([same, fixed], x)),
        }
    }
}

impl Optimizer {
    /// Like [`Self::ask`], but all the points have the same values in some variables, as the wells
    /// of a plate have one temperature. That holds for this ask alone. There are fewer points if no
    /// more new ones have those values.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Hold, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Real(20.0, 90.0); 3], vec![Goal::Min; 2]);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(96))?;
    /// let plate = optimizer.ask_holding(12, &Hold::new().same(0).fixed(2, 25.0))?.x;
    /// assert!(plate.iter().all(|x| x[0] == plate[0][0] && x[2] == 25.0));
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn ask_holding(&mut self, count: usize, hold: &Hold) -> Result<Batch> {
        let (count, mut twin) = (self.affordable(count)?, self.clone());
        let batch = twin.ask_holding_until(Some(count), hold, &|| false)?;
        *self = twin;
        Ok(batch)
    }

    /// After an error or an interruption, this optimizer must be thrown away.
    pub(crate) fn ask_holding_until(
        &mut self,
        count: Option<usize>,
        hold: &Hold,
        is_interrupted: Interrupt,
    ) -> Result<Batch> {
        let ([same, fixed], x) = hold.checked(&self.problem.space)?;
        let mut allowed = Restriction::none(&self.problem.space, self.repeats.region());
        if !fixed.is_empty() {
            let part = allowed.fixing(&x, &fixed, &mut self.searcher.rng, is_interrupted);
            allowed =
                part.map_err(|error| Error::Invalid(format!("with the fixed values, {error}")))?;
        }
        if same.is_empty() {
            return Ok(self.ask_within(count, &allowed, is_interrupted));
        }
        // The best value may have too few new points left, so each is tried on a copy.
        let mut best: Option<(Batch, Self)> = None;
        for point in self.sharers(count, &same, &allowed, is_interrupted) {
            let mut twin = self.clone();
            let part = allowed.like(&point, &same, &mut twin.searcher.rng, is_interrupted);
            let batch = twin.ask_within(count, &part, is_interrupted);
            let is_full = batch.ids.len() >= count.unwrap_or(1);
            if best.as_ref().is_none_or(|best| batch.ids.len() > best.0.ids.len()) {
                best = Some((batch, twin));
            }
            if is_full || is_interrupted() {
                break;
            }
        }
        Ok(match best.filter(|best| !best.0.ids.is_empty()) {
            Some((batch, twin)) => {
                *self = twin;
                batch
            }
            None => self.ask_within(count.map(|count| count.min(1)), &allowed, is_interrupted),
        })
    }

    /// Points with different values in some columns, in the order in which those are to be tried.
    fn sharers(
        &mut self,
        count: Option<usize>,
        columns: &[usize],
        allowed: &Restriction,
        is_interrupted: Interrupt,
    ) -> Vec<Point> {
        let mut points = Vec::new();
        if self.candidates(allowed).is_empty() && !self.is_spent() {
            points = self.ranked_sharers(count, columns, allowed, is_interrupted);
        }
        if points.is_empty() {
            let most = count.map(|count| count.clamp(1, MOST_TRIED));
            let next = self.clone().ask_within(most, allowed, is_interrupted).x;
            let genes = self.problem.space.encode(&next);
            let point = |(genes, x): (&[f64], &[f64])| Point { genes: genes.into(), x: x.into() };
            points.extend(genes.iter().zip(next.iter()).map(point));
        }
        Point::distinct_in(columns, points, MOST_TRIED)
    }

    /// The points that wait to be asked for, each with whether it is allowed as it is. Those come
    /// first. The user's own are never moved, so they may have to wait for a later ask.
    fn candidates(&self, allowed: &Restriction) -> Vec<(Place, bool)> {
        let mut found = Vec::new();
        for (at, row) in self.open.unasked_places() {
            let batch = &self.open.batches[at];
            let holds = allowed.holds(&batch.x[row]);
            found.extend(
                (holds || batch.points.tags[row] != SUPPLIED).then_some(((at, row), holds)),
            );
        }
        found.sort_by_key(|(_, holds)| !holds);
        found
    }

    fn ask_within(
        &mut self,
        count: Option<usize>,
        allowed: &Restriction,
        is_interrupted: Interrupt,
    ) -> Batch {
        let mut filter = RuleFilter::new(allowed.region.clone());
        let mut batch = Batch::new(self.problem.space.len());
        loop {
            let wanted = count.map(|count| count - batch.ids.len());
            let most = self.budget.unasked().min(wanted.unwrap_or(usize::MAX) as u64) as usize;
            if most > 0 && self.candidates(allowed).is_empty() && !self.breeds_no_more() {
                self.breed(wanted, Some(allowed), is_interrupted);
            }
            let mut candidates = self.candidates(allowed);
            candidates.truncate(most);
            let is_within = |&&(place, holds): &&(Place, bool)| {
                holds || self.move_within(place, allowed, &mut filter, is_interrupted)
            };
            let mut places =
                Vec::from_iter(candidates.iter().take_while(is_within).map(|own| own.0));
            places.sort_unstable();
            for &(at, row) in &places {
                batch.ids.push(self.open.batches[at].points.ids[row]);
                batch.x.push(&self.open.batches[at].x[row]);
            }
            self.open.pull(&places, Stage::Pending);
            self.budget.asked += places.len() as u64;
            if count.is_none() || places.len() < candidates.len().max(1) || is_interrupted() {
                return batch;
            }
        }
    }

    /// Puts a new and allowed point in the place of a waiting one, and says whether there was any.
    fn move_within(
        &mut self,
        (at, row): Place,
        allowed: &Restriction,
        filter: &mut RuleFilter,
        is_interrupted: Interrupt,
    ) -> bool {
        let Self { open, repeats, searcher, problem, .. } = self;
        let batch = &mut open.batches[at];
        let (mut genes, mut x) = (batch.points.genes.select(&[row]), batch.x.select(&[row]));
        let known = Some(&searcher.state.search().members().genes).filter(|own| own.rows() > 0);
        let sampling =
            &mut Sampling { space: &allowed.space, rng: &mut searcher.rng, is_interrupted };
        allowed.space.wake(genes.as_mut_slice(), sampling.rng);
        repeats.admit_by(filter, (&mut genes, &mut x), known, sampling);
        if x.rows() > 0 {
            repeats.forget(&batch.x[row], &problem.space);
            batch.points.genes[row].copy_from_slice(&genes[0]);
            batch.x[row].copy_from_slice(&x[0]);
        }
        x.rows() > 0
    }
}
