//! Turning a brood into points that meet the rules and are new.

use serde::{Deserialize, Serialize};

use super::Run;
use super::seen::{NUDGES, Seen, key_in, rough_key};
use crate::error::Result;
use crate::numeric::Matrix;
use crate::parallel::Interrupt;
use crate::rules::{Book, Point, Region, SMALL, Trying};
use crate::space::Space;
use crate::variation::mutation::nudge;

/// How many draws must give nothing new before a small space is gone through, or a large one is
/// taken to be exhausted. The latter takes more of them for each point that is known.
const DRAWS_BEFORE_LISTING: usize = 10;
const DRAWS_BEFORE_GIVING_UP: usize = 500;
const DRAWS_PER_KNOWN: usize = 10;
/// A draw costs about as much as going through this many points.
const POINTS_PER_DRAW: usize = 80;

/// What a run with rules or a repair keeps.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Admission {
    pub region: Region,
    /// A point that is allowed and was new when last looked at, which shows that the run can go on.
    reserve: Option<(Vec<f64>, Vec<f64>)>,
    /// How many points of a small space have been gone through, with nothing new among them.
    listed: u64,
    pub is_exhausted: bool,
}

impl Admission {
    pub fn new(book: Book, space: &Space) -> Self {
        Self { region: Region::new(book, space), reserve: None, listed: 0, is_exhausted: false }
    }

    pub fn is_sound(&self, space: &Space) -> bool {
        let is_point = |(genes, x): &(Vec<f64>, Vec<f64>)| {
            [genes.len(), x.len()] == [space.len(); 2]
                && genes.iter().all(|gene| (0.0..=1.0).contains(gene))
                && space.accept(&mut x.clone()).is_none()
        };
        self.region.is_sound(space) && self.reserve.as_ref().is_none_or(is_point)
    }

    /// Call it when a point may be proposed again.
    pub fn reopen(&mut self) {
        (self.listed, self.is_exhausted) = (0, false);
    }

    /// An allowed point that `is_new`, as near to `genes` as a few tries give.
    fn near(
        &self,
        genes: &[f64],
        known: &Matrix,
        is_new: &dyn Fn(&[f64]) -> bool,
        trying: &mut Trying,
    ) -> Option<Point> {
        let mut start = genes.to_vec();
        for tries in 0..=NUDGES {
            let mut point = Point::new(&start);
            if tries > 0 {
                nudge(&mut point.genes, trying.space, trying.rng);
            }
            if self.region.admit(&mut point, known, trying) {
                if is_new(&point.x) {
                    return Some(point);
                }
                start = point.genes;
            }
        }
        None
    }

    /// Any allowed point that `is_new`, when `known` points are not.
    fn anywhere(
        &mut self,
        known: usize,
        is_new: &dyn Fn(&[f64]) -> bool,
        trying: &mut Trying,
    ) -> Option<Point> {
        let patience = DRAWS_BEFORE_GIVING_UP + DRAWS_PER_KNOWN * known;
        let most_listed = SMALL.max((POINTS_PER_DRAW * patience) as f64);
        let lists = trying.space.size().is_some_and(|size| size <= most_listed);
        let draws = if lists { DRAWS_BEFORE_LISTING } else { patience };
        let is_interrupted = trying.is_interrupted;
        // The first walk goes all the way, so that starting points are spread evenly.
        let mut drawn = (0..draws).take_while(|_| !is_interrupted()).filter_map(|turn| {
            let point = self.region.draw(&|x| turn > 0 && is_new(x), trying)?;
            self.region.remember(&point.genes, trying.rng);
            is_new(&point.x).then_some(point)
        });
        let mut found = drawn.next();
        if found.is_none() && lists {
            found = self.region.next_listed(&mut self.listed, is_new, trying);
        }
        found.or_else(|| {
            self.reserve.clone().filter(|(_, x)| is_new(x)).map(|(genes, x)| Point { genes, x })
        })
    }
}

impl Run {
    pub(crate) fn book(&self) -> Option<&Book> {
        self.admission.as_ref().map(|admission| &admission.region.book)
    }

    pub(crate) fn book_mut(&mut self) -> Option<&mut Book> {
        self.admission.as_mut().map(|admission| &mut admission.region.book)
    }

    /// Parses the text rules of a loaded run.
    pub(crate) fn compile(&mut self) -> Result<()> {
        self.admission
            .as_mut()
            .map_or(Ok(()), |admission| admission.region.book.compile(&self.space))
    }

    /// Whether the rules were taken to leave no new point without going through them all.
    #[cfg(feature = "python")]
    pub(crate) fn has_given_up(&self) -> bool {
        self.admission.as_ref().is_some_and(|admission| {
            let is_proved = self.space.size() == Some(admission.listed as f64);
            admission.is_exhausted && !is_proved && !admission.region.book.rules.is_empty()
        })
    }

    /// What tells a point from others.
    pub(super) fn key_of(&self, x: &[f64]) -> u64 {
        if self.admission.is_some() { rough_key(&self.space, x) } else { key_in(&self.space, x) }
    }

    /// Finds allowed points to start from, if there are rules and that is not yet done.
    pub(crate) fn prepare(&mut self, is_interrupted: Interrupt) -> Result<()> {
        let Some(Admission { region, .. }) = &mut self.admission else { return Ok(()) };
        region.book.check_code()?;
        region.prepare(&mut Trying { space: &self.space, rng: &mut self.rng, is_interrupted })
    }

    /// Decodes a brood, and cuts it short if no point is left. Starting points that are forbidden
    /// are drawn afresh, since mending would put them all on the border.
    pub(super) fn admit(
        &mut self,
        genes: &mut Matrix,
        x: &mut Matrix,
        is_sample: bool,
        is_interrupted: Interrupt,
    ) {
        let Self { admission: Some(admission), space, rng, seen, state, .. } = self else {
            self.space.decode(genes, x);
            if let Some(seen) = &mut self.seen {
                seen.make_new(genes, x, &self.space, &mut self.rng);
            }
            return;
        };
        let (trying, known) =
            (&mut Trying { space, rng, is_interrupted }, &state.search().members().genes);
        let is_new_to = |seen: &Option<Seen>, x: &[f64]| {
            !seen.as_ref().is_some_and(|seen| seen.has(rough_key(space, x)))
        };
        seen.iter_mut().for_each(|seen| seen.make_room(genes.rows(), space));
        x.resize(0);
        for row in (0..genes.rows()).take_while(|_| !is_interrupted()) {
            let (is_new, count) =
                (&|x: &[f64]| is_new_to(seen, x), seen.as_ref().map_or(0, Seen::len));
            let mut point = Point::new(&genes[row]);
            let near = match is_sample {
                true => (admission.region.allows(&mut point, trying) && is_new(&point.x))
                    .then_some(point),
                false => admission.near(&genes[row], known, is_new, trying),
            };
            let Some(point) = near.or_else(|| admission.anywhere(count, is_new, trying)) else {
                admission.is_exhausted = true;
                break;
            };
            seen.iter_mut().for_each(|seen| _ = seen.insert(rough_key(space, &point.x)));
            genes[row].copy_from_slice(&point.genes);
            x.push(&point.x);
        }
        genes.resize(x.rows());
        let (is_new, count) = (&|x: &[f64]| is_new_to(seen, x), seen.as_ref().map_or(0, Seen::len));
        if !admission.is_exhausted && !admission.reserve.as_ref().is_some_and(|(_, x)| is_new(x)) {
            admission.reserve = admission.anywhere(count, is_new, trying).map(|p| (p.genes, p.x));
            admission.is_exhausted = admission.reserve.is_none();
        }
    }
}
