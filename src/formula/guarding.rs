//! Truths that read columns which may be idle. They follow Kleene's logic of three values: a
//! comparison that reads an idle column is neither true nor false.

use super::{Builder, Formula, Step};

/// The steps that say whether a truth is false, and whether it is true.
pub(crate) struct Outcomes {
    pub is_false: usize,
    pub is_true: usize,
}

impl Builder<'_> {
    /// Appends a truth. `guard_of` gives the step that says whether a column is active, unless it
    /// always is.
    pub fn guarded(
        &mut self,
        truth: &Formula,
        guard_of: impl Fn(usize) -> Option<usize>,
    ) -> Outcomes {
        let first = self.steps.len();
        for mut step in truth.steps.iter().cloned() {
            step.operands_mut().into_iter().for_each(|operand| *operand += first);
            self.steps.push(step);
        }
        // For each step, the guard of all that it reads, and the outcomes of a logical one.
        let (mut guards, mut logical) = (Vec::new(), Vec::<Option<Outcomes>>::new());
        for step in &truth.steps {
            let operands = Vec::from_iter(step.clone().operands_mut().into_iter().map(|a| *a));
            let own = step.column().and_then(&guard_of);
            let mut read = Vec::from_iter(operands.iter().filter_map(|&a| guards[a]).chain(own));
            read.sort_unstable();
            read.dedup();
            guards.push((!read.is_empty()).then(|| self.all(&read)));

            let mut of = |built: &mut Self, at: usize| {
                logical[at].take().unwrap_or_else(|| built.outcomes(first + at, guards[at]))
            };
            let outcomes = match *step {
                Step::And(a, b) | Step::Or(a, b) => {
                    let (a, b) = (of(self, a), of(self, b));
                    let joins: [fn(usize, usize) -> Step; 2] = match step {
                        Step::And(..) => [Step::Or, Step::And],
                        _ => [Step::And, Step::Or],
                    };
                    let is_false = self.push(joins[0](a.is_false, b.is_false));
                    Some(Outcomes { is_false, is_true: self.push(joins[1](a.is_true, b.is_true)) })
                }
                Step::Not(a) => {
                    let Outcomes { is_false, is_true } = of(self, a);
                    Some(Outcomes { is_false: is_true, is_true: is_false })
                }
                _ => None,
            };
            logical.push(outcomes);
        }
        let last = guards.len() - 1;
        logical[last].take().unwrap_or_else(|| self.outcomes(first + last, guards[last]))
    }

    fn outcomes(&mut self, step: usize, guard: Option<usize>) -> Outcomes {
        let opposite = self.push(Step::Not(step));
        let mut within = |step| guard.map_or(step, |guard| self.push(Step::And(guard, step)));
        Outcomes { is_false: within(opposite), is_true: within(step) }
    }
}
