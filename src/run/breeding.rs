//! The step from one generation to the next.

use super::Run;
use super::flight::{Flight, Status};
use crate::algorithms::{Demand, Pending};
use crate::numeric::Matrix;
use crate::parallel::Interrupt;
use crate::population::{Population, UNTAGGED};

fn pending_genes(flights: &[Flight], variables: usize) -> Pending {
    let mut pending = Pending { ids: Vec::new(), genes: Matrix::new(variables) };
    for flight in flights {
        for row in flight.rows(Status::Pending) {
            pending.ids.push(flight.points.ids[row]);
            pending.genes.push(&flight.points.genes[row]);
        }
    }
    pending
}

impl Run {
    /// Whether an ask for a count, or for a generation, needs more points than are waiting.
    #[cfg(feature = "python")]
    pub(crate) fn must_breed_for(&self, count: Option<usize>) -> bool {
        let waiting = self.flights.iter().flat_map(|flight| flight.rows(Status::Unasked));
        let wanted = count.unwrap_or(1);
        !self.is_spent() && waiting.take(wanted).count() < wanted
    }

    /// Hands the results that have arrived to the algorithm, and drops the flights that are over.
    pub(super) fn absorb(&mut self, spare: &mut Option<Flight>) {
        let mut flights = std::mem::take(&mut self.flights);
        let mut gathered = Population::new(self.shape());
        let mut failed = Matrix::new(self.space.len());
        let children = match &mut flights[..] {
            [whole] if whole.are_all(Status::Arrived) => whole.take_all(),
            flights => {
                flights.iter_mut().for_each(|flight| flight.take_told(&mut gathered, &mut failed));
                &gathered
            }
        };
        if !children.is_empty() {
            let (search, mut context) = self.search_with_context();
            search.absorb(&mut context, children);
        }
        if failed.rows() > 0 {
            self.state.search_mut().absorb_failures(&failed);
        }
        flights.extract_if(.., |flight| flight.is_over()).for_each(|flight| *spare = Some(flight));
        self.flights = flights;
    }

    pub(super) fn breed(
        &mut self,
        wanted: Option<usize>,
        is_interrupted: Interrupt,
        spare: &mut Option<Flight>,
    ) {
        // Supplied points count towards the starting sample, and wait for the rest of it.
        let mut missing = 0;
        if self.generations == self.restarted_at {
            let (search, context) = self.search_with_context();
            let size = search.first_size(&context);
            missing = size.saturating_sub(self.places_supplied(size));
        }
        if missing == 0 {
            self.watch_gains();
            self.absorb(spare);
        }
        if self.ledger.is_overgrown() {
            let members = &self.state.search().members().ids;
            self.ledger.tidy(&self.goals, &self.constraints, self.population, members);
        }
        self.ledger.make_room(self.budget);
        let mut flight = spare.take().unwrap_or_else(|| Flight::new(self.shape()));
        let brood = &mut flight.points;
        brood.clear();
        let (flights, variables) = (std::mem::take(&mut self.flights), self.space.len());
        let demand =
            Demand { wanted, pending: &|| pending_genes(&flights, variables), is_interrupted };
        let (search, mut context) = self.search_with_context();
        let is_sample = missing > 0 || search.needs_sample();
        let mut has_replicate = false;
        if is_sample {
            let count = if missing > 0 { missing } else { search.first_size(&context) };
            has_replicate = search.tests_for_noise() && context.repeats && count > 2;
            search.sample(count - usize::from(has_replicate), &mut context, &mut brood.genes);
            context.space.scatter(brood.genes.as_mut_slice(), context.rng);
        } else {
            search.breed(&mut context, &demand, brood);
        }
        self.flights = flights;
        self.space.break_ties(&mut brood.genes, &mut self.rng);
        self.admit(&mut brood.genes, &mut flight.x, is_sample, is_interrupted);
        // It is copied last, since the steps above would change two equal rows in different ways.
        if has_replicate && flight.x.rows() > 0 {
            brood.genes.append(&brood.genes.select(&[0]));
            flight.x.append(&flight.x.select(&[0]));
        }
        self.generations += 1;
        self.launch(flight, UNTAGGED);
    }

    /// Gives ids to a flight's genes, and queues it.
    pub(super) fn launch(&mut self, mut flight: Flight, tag: u32) {
        flight.start(self.next_id, tag);
        self.next_id += flight.points.len() as u64;
        self.flights.push(flight);
    }
}
