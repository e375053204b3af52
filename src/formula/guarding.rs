//! Truths that read columns which may be idle. They follow Kleene's logic of three values: a
//! comparison that reads an idle column is neither true nor false.

use super::lookup::DIVIDE;
use super::{Builder, Fold, Formula, Step};

/// The steps that say whether a truth is false, and whether it is true.
pub(crate) struct Outcomes {
    pub is_false: usize,
    pub is_true: usize,
}

/// What becomes of a sum, a mean or an extreme that has an idle term.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Totals {
    AreUnknown,
    /// The term is left out, so that a limit on the length of all stages binds with any number.
    KeepTheRest,
}

/// A step that was copied from a truth.
#[derive(Clone, Copy)]
struct Copied {
    step: usize,
    /// The step that says whether its value is known, unless it always is.
    guard: Option<usize>,
    is_constant: bool,
}

impl Builder<'_> {
    /// Appends a truth. `guard_of` gives the step that says whether a column is active, unless it
    /// always is.
    pub fn guarded(
        &mut self,
        truth: &Formula,
        totals: Totals,
        guard_of: impl Fn(usize) -> Option<usize>,
    ) -> Outcomes {
        let (mut copies, mut logical) = (Vec::<Copied>::new(), Vec::<Option<Outcomes>>::new());
        for step in &truth.steps {
            let (mut copy, mut operands) = (step.clone(), Vec::new());
            for operand in copy.operands_mut() {
                operands.push(copies[*operand]);
                *operand = copies[*operand].step;
            }
            let own = step.column().and_then(&guard_of);
            let mut guards = Vec::from_iter(operands.iter().filter_map(|a| a.guard).chain(own));
            guards.sort_unstable();
            guards.dedup();
            copies.push(match step.as_fold() {
                Some(fold) if totals == Totals::KeepTheRest && !guards.is_empty() => {
                    self.fold_of_active(fold, &operands)
                }
                _ => Copied {
                    step: self.push(copy),
                    guard: (!guards.is_empty()).then(|| self.all(&guards)),
                    is_constant: step.column().is_none() && operands.iter().all(|a| a.is_constant),
                },
            });

            let mut of = |built: &mut Self, at: usize| {
                logical[at].take().unwrap_or_else(|| built.outcomes(copies[at]))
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
        let last = copies.len() - 1;
        logical[last].take().unwrap_or_else(|| self.outcomes(copies[last]))
    }

    /// It is known if any term is that reads a column. So `idle + 5` is not.
    fn fold_of_active(&mut self, fold: Fold, terms: &[Copied]) -> Copied {
        let or_else = |built: &mut Self, term: &Copied, other: usize| {
            term.guard.map_or(term.step, |guard| built.push(Step::Select(guard, term.step, other)))
        };
        let zero = self.push(Step::Number(0.0));
        // An extreme stays the same if one of its terms is repeated.
        let filler = match fold {
            Fold::Sum | Fold::Mean => zero,
            _ => terms.iter().fold(zero, |other, term| or_else(self, term, other)),
        };
        let parts = terms.iter().map(|term| or_else(self, term, filler)).collect();
        let mut step = self.push(Step::Fold(fold, parts));
        if fold == Fold::Mean {
            let one = self.push(Step::Number(1.0));
            let counts = terms.iter().map(|term| term.guard.unwrap_or(one)).collect();
            let share = self.push(Step::Fold(Fold::Mean, counts));
            step = self.push(Step::Binary(DIVIDE, step, share));
        }
        let guards: Option<Vec<usize>> =
            terms.iter().filter(|term| !term.is_constant).map(|term| term.guard).collect();
        let any = |guards: Vec<usize>| guards.into_iter().reduce(|a, b| self.push(Step::Or(a, b)));
        Copied { step, guard: guards.and_then(any), is_constant: false }
    }

    fn outcomes(&mut self, Copied { step, guard, .. }: Copied) -> Outcomes {
        let opposite = self.push(Step::Not(step));
        let mut within = |step| guard.map_or(step, |guard| self.push(Step::And(guard, step)));
        Outcomes { is_false: within(opposite), is_true: within(step) }
    }
}
