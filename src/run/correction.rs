//! Correcting a run: its settings as they were really used, its results and its problem.

use std::collections::HashSet;

use super::evaluation::{Evaluations, Status};
use super::restart::RestartData;
use super::{Batch, Optimizer};
use crate::error::{Error, Result, require};
use crate::numeric::{Matrix, positions};
use crate::population::Shape;
use crate::problem::Spec;

impl Optimizer {
    /// Reports results like [`Self::tell`], with the points that were really evaluated in place of
    /// those that were asked for. A point outside the bounds, or against a rule, is refused.
    pub fn tell_at(&mut self, ids: &[u64], x: &Matrix, values: &Matrix) -> Result<()> {
        self.problem.check_values(values, ids.len(), "ids")?;
        self.relocate(ids, &self.allowed_points(x, false)?)?;
        self.tell(ids, values)
    }

    /// Replaces told results, which may be failures, or withdrawn. The search starts afresh from
    /// the results as they then stand, so nothing of the wrong values is left. The budget that is
    /// used stays the same.
    ///
    /// An optimizer holds the latest 10,000 evaluations, and the front. Other ids are refused. In
    /// a longer run, [`Self::add`] again any older points that a wrong value had beaten.
    ///
    /// ```
    /// use moia_rs::{Algorithm, Goal, Matrix, Optimizer, Options, Spec, Variable};
    ///
    /// let spec = Spec::new(vec![Variable::Real(0.0, 1.0)], vec![Goal::Min; 2]);
    /// let mut optimizer = Optimizer::new(spec, Algorithm::auto(), &Options::new(50))?;
    /// let ids = optimizer.ask(2)?.ids;
    /// optimizer.tell(&ids, &Matrix::from_rows(&[[0.0, 0.0], [1.0, 2.0]])?)?;
    /// optimizer.amend(&ids[..1], &Matrix::from_rows(&[[2.0, 1.0]])?)?;
    /// assert_eq!(optimizer.result().front.ids, [1, 0]);
    /// # Ok::<(), moia_rs::Error>(())
    /// ```
    pub fn amend(&mut self, ids: &[u64], values: &Matrix) -> Result<()> {
        self.problem.check_values(values, ids.len(), "ids")?;
        self.correct(ids, Some(values))
    }

    /// Forgets told results, within the limits of [`Self::amend`]. They still count against the
    /// budget, and their points may be proposed again.
    pub fn withdraw(&mut self, ids: &[u64]) -> Result<()> {
        self.correct(ids, None)
    }

    fn correct(&mut self, ids: &[u64], values: Option<&Matrix>) -> Result<()> {
        let (mut told, mut rows) = (self.held(), HashSet::new());
        let failures = told.failures();
        for (at, &id) in ids.iter().enumerate() {
            let row = told.labels.iter().position(|label| label.id == id).ok_or_else(|| {
                Error::Invalid(format!("id {id} is not among the results that the optimizer holds"))
            })?;
            require!(rows.insert(row), "id {id} is given twice; give each id once");
            told.labels[row].status = Status::Withdrawn;
            if let Some(new) = values.map(|new| new.select(&[at])) {
                let new = &self.judged([&told.x[row]].into_iter(), &new)[0];
                told.labels[row].status = Status::of(new);
                told.values[row].copy_from_slice(new);
            }
        }
        let data = RestartData { told, pending: self.pending(), queued: self.queued() };
        *self = self.restarted(None, data, failures)?;
        values.inspect(|told| self.note_raw(ids, told));
        Ok(())
    }

    /// Goes on with other bounds, limits, goals, rules or formulas, for as many variables and
    /// results. An option keeps its index. The search starts afresh, as for [`Self::amend`].
    /// Results outside the new problem are set aside, until a revision allows them again.
    ///
    /// Pending points outside it are cancelled, and their ids are returned.
    pub fn revise(&mut self, spec: Spec) -> Result<Vec<u64>> {
        self.revise_adding(spec, &[])
    }

    /// The same for a problem that has more variables, after the old ones. `earlier` has the value
    /// that each new column had in all the points so far, or NaN if it was idle in all.
    pub fn revise_adding(&mut self, spec: Spec, earlier: &[f64]) -> Result<Vec<u64>> {
        let blank = Self::unprepared(spec.clone(), self.algorithm(), &self.options())?;
        let (old, new) = (self.problem.shape(), &blank.problem.space);
        let groups = new.groups.iter().filter(|group| group.first < old.variables).count();
        require!(
            blank.problem.shape() == Shape { variables: old.variables + earlier.len(), ..old }
                && groups == self.problem.space.groups.len(),
            "a revised problem needs as many variables, groups, objectives and constraints, but \
             for those variables whose earlier values are given"
        );
        let widened = |x: &Matrix| {
            let mut wide = Matrix::new(new.len());
            for row in 0..x.rows() {
                wide.push(&[&x[row], earlier].concat());
                new.rest(&mut wide[row]);
            }
            require!(
                wide.is_finite(),
                "a new variable is active in a point, but has no value there"
            );
            Ok(wide)
        };
        let layout = |of: &Self| of.problem.judge_of_told().map(|judge| judge.results().to_vec());
        require!(layout(&blank) == layout(self), "a revised problem needs the same raw results");
        blank.repeats.rule_set().map_or(Ok(()), |rule_set| rule_set.check_code())?;
        blank.check_baseline()?;
        let (mut told, mut cancelled) = (self.held(), self.pending().ids);
        told.x = widened(&told.x)?;
        for (label, x) in told.labels.iter_mut().zip(told.x.iter()) {
            label.is_outside = !blank.allows(x);
        }
        let [pending, queued] = [self.pending(), self.queued()].map(|Batch { ids, x }| {
            let x = widened(&x)?;
            let rows = positions(ids.len(), |row| blank.allows(&x[row]));
            Result::Ok(Batch {
                ids: rows.iter().map(|&row| ids[row]).collect(),
                x: x.select(&rows),
            })
        });
        let (pending, queued) = (pending?, queued?);
        cancelled.retain(|id| !pending.ids.contains(id));
        let failures = told.failures();
        let mut revised =
            self.restarted(Some(spec), RestartData { told, pending, queued }, failures)?;
        revised.prepare(&|| false)?;
        *self = revised;
        Ok(cancelled)
    }

    /// Every evaluation that the optimizer still has, as it now stands.
    pub(crate) fn held(&self) -> Evaluations {
        self.known(self.log.latest(usize::MAX))
    }

    fn allows(&self, x: &[f64]) -> bool {
        let (space, mut x) = (&self.problem.space, x.to_vec());
        space.accept(&mut x).is_none()
            && self.repeats.rule_set().is_none_or(|rules| rules.check(space, &mut x).is_none())
    }

    /// Logs results of points that a revision had cancelled. They count against the budget as far
    /// as it has room. The search hears of them when it is restarted.
    pub(crate) fn note_late(&mut self, late: &Evaluations) {
        let mut page = self.log.page_for(late.len(), self.problem.shape());
        for mut evaluation in late.iter() {
            let (budget, id) = (&mut self.budget, evaluation.label.id);
            if budget.unasked() > 0 {
                (budget.asked, budget.told) = (budget.asked + 1, budget.told + 1);
            } else {
                budget.note_added(id..id + 1);
            }
            evaluation.label.source = budget.source_of(id);
            budget.failures += u64::from(evaluation.label.is_a_failure());
            page.iter_mut().for_each(|page| page.push(evaluation));
        }
    }
}
