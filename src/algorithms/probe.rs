//! An algorithm for tests, which notes the demand for each of its broods.

use serde::{Deserialize, Serialize};

use super::{Context, Demand, Search};
use crate::error::Result;
use crate::numeric::Matrix;
use crate::population::{Population, Shape};

/// For each brood: how many points were wanted, and the ids and genes that were pending.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Probe(Vec<(Option<usize>, Vec<u64>, Matrix)>);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct State {
    pub settings: Probe,
    members: Population,
}

impl State {
    pub fn new(settings: Probe, shape: Shape) -> Self {
        Self { settings, members: Population::new(shape) }
    }
}

impl Search for State {
    fn check(&self, _: Shape, _: usize) -> Result<()> {
        Ok(())
    }

    fn is_sound(&self, shape: Shape, _: usize) -> bool {
        self.members.is_sound(shape)
    }

    fn members(&self) -> &Population {
        &self.members
    }

    fn breed(&mut self, context: &mut Context, demand: &Demand, brood: &mut Population) {
        let pending = (demand.pending)();
        self.settings.0.push((demand.wanted, pending.ids, pending.genes));
        self.sample(context.population, context, &mut brood.genes);
    }

    fn absorb(&mut self, _: &mut Context, children: &Population) {
        self.members = children.clone();
    }
}

#[test]
fn breed_sees_how_many_points_are_wanted_and_which_are_pending() -> Result<()> {
    use crate::{Algorithm, Goal, Optimizer, Options, Spec, Variable};

    // On the unit box, a point is its own genes.
    let spec = Spec::new(vec![Variable::Real(0.0, 1.0); 2], vec![Goal::Min]);
    let mut optimizer = Optimizer::new(spec, Probe::default(), &Options::new(17).population(4))?;
    let mut asked = optimizer.ask_generation().x;
    optimizer.tell(&[0, 2], &Matrix::filled(2, 1, 0.0))?;
    optimizer.cancel(&[3])?;
    asked.append(&optimizer.ask(6)?.x);
    asked.append(&optimizer.ask_generation().x);
    optimizer.tell(&Vec::from_iter(4..11), &Matrix::filled(7, 1, 0.0))?;
    asked.append(&optimizer.ask_generation().x);
    optimizer.ask(1000)?;

    let seen = |wanted, ids: &[usize]| {
        (wanted, ids.iter().map(|&id| id as u64).collect(), asked.select(ids))
    };
    let expected = vec![
        seen(Some(6), &[1]),
        seen(Some(2), &[1, 4, 5, 6, 7]),
        seen(None, &[1, 11]),
        seen(Some(2), &[1, 11, 12, 13, 14, 15]),
    ];
    assert_eq!(optimizer.algorithm(), Algorithm::from(Probe(expected)));
    Ok(())
}
