//! How many threads a batch of points is worth, to judge by the time that earlier points took.

/// Seconds of evaluation that are worth waking one thread for.
const WORTH_A_THREAD: f64 = 100e-6;
/// The seconds of evaluation that a thread takes on at a time.
const TASK: f64 = 20e-6;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Pace {
    pub seconds_per_point: Option<f64>,
}

impl Pace {
    /// At most `most`. Points of unknown cost are taken to be slow.
    pub fn threads(self, rows: usize, most: usize) -> usize {
        let work = self.seconds_per_point.unwrap_or(1.0) * rows as f64;
        ((work / WORTH_A_THREAD) as usize).min(most).min(rows).max(1)
    }

    /// How many points a thread takes at a time: a multiple of `grain`.
    pub fn task(self, grain: usize) -> usize {
        let rows = self.seconds_per_point.map_or(1, |cost| (TASK / (cost + 1e-9)) as usize);
        rows.max(1).next_multiple_of(grain.max(1))
    }

    /// One slow batch may be the system's doing, so the estimate rises gently and falls at once.
    pub fn note(&mut self, seconds: f64, rows: usize) {
        let measured = seconds / rows as f64;
        let ceiling = self.seconds_per_point.map_or(measured, |cost| 1.5 * cost + 1e-8);
        // No pause of the system explains a batch that takes this long.
        self.seconds_per_point = Some(if seconds > 0.1 { measured } else { measured.min(ceiling) });
    }
}
