//! A flat row-major matrix.

use std::ops::{Index, IndexMut};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result, require};

/// A row-major matrix of `f64`, a row per point. `matrix[i]` is row `i`.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(into = "Packed", try_from = "Packed")]
pub struct Matrix {
    rows: usize,
    columns: usize,
    data: Vec<f64>,
}

impl Matrix {
    /// A matrix with no rows yet.
    pub fn new(columns: usize) -> Self {
        Self::filled(0, columns, 0.0)
    }

    /// A matrix that holds `value` everywhere.
    pub fn filled(rows: usize, columns: usize, value: f64) -> Self {
        Self { rows, columns, data: vec![value; rows * columns] }
    }

    /// Wraps row-major data, which must hold `rows * columns` values.
    pub fn from_vec(rows: usize, columns: usize, data: Vec<f64>) -> Result<Self> {
        require!(
            rows.checked_mul(columns) == Some(data.len()),
            "{} values do not fill {rows} rows of {columns}",
            data.len()
        );
        Ok(Self { rows, columns, data })
    }

    /// Copies rows, which must be of one length.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self> {
        let mut matrix = Self::new(rows.first().map_or(0, |row| row.as_ref().len()));
        for (i, row) in rows.iter().map(AsRef::as_ref).enumerate() {
            let (seen, wanted) = (row.len(), matrix.columns);
            require!(seen == wanted, "row {i} has {seen} values, but row 0 has {wanted}");
            matrix.push(row);
        }
        Ok(matrix)
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// All values, row after row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.data
    }

    /// All values, row after row.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.data
    }

    /// Gives up the row-major data.
    pub fn into_vec(self) -> Vec<f64> {
        self.data
    }

    /// The rows in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[f64]> + Clone {
        (0..self.rows).map(|i| &self[i])
    }

    /// A copy of the given rows, in the given order.
    pub fn select(&self, rows: &[usize]) -> Self {
        self.select_with(rows, Vec::new())
    }

    /// Like `select`, but in a buffer that is no longer needed.
    pub(crate) fn select_with(&self, rows: &[usize], mut data: Vec<f64>) -> Self {
        fn gather<const COLUMNS: usize>(to: &mut Vec<f64>, from: &[f64], rows: &[usize]) {
            let from = from.as_chunks::<COLUMNS>().0;
            to.resize(rows.len() * COLUMNS, 0.0);
            to.as_chunks_mut().0.iter_mut().zip(rows).for_each(|(to, &i)| *to = from[i]);
        }
        data.clear();
        data.reserve(rows.len() * self.columns);
        // Rows of objectives are too short to be worth a call to memcpy.
        match self.columns {
            0 => {}
            2 => gather::<2>(&mut data, &self.data, rows),
            3 => gather::<3>(&mut data, &self.data, rows),
            4 => gather::<4>(&mut data, &self.data, rows),
            5 => gather::<5>(&mut data, &self.data, rows),
            _ => rows.iter().for_each(|&i| data.extend_from_slice(&self[i])),
        }
        Self { rows: rows.len(), columns: self.columns, data }
    }

    #[inline]
    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        self.data[row * self.columns + column]
    }

    #[inline]
    pub(crate) fn push(&mut self, row: &[f64]) {
        debug_assert_eq!(row.len(), self.columns);
        self.data.extend_from_slice(row);
        self.rows += 1;
    }

    /// Adds a row of zeros, and lends it out.
    #[inline(always)]
    pub(crate) fn push_zeros(&mut self) -> &mut [f64] {
        let start = self.data.len();
        // A fixed length needs no call to memset.
        self.data.extend([0.0; 32]);
        self.data.resize(start + self.columns, 0.0);
        self.rows += 1;
        &mut self.data[start..]
    }

    pub(crate) fn append(&mut self, other: &Self) {
        self.data.extend_from_slice(&other.data);
        self.rows += other.rows;
    }

    /// Adds whole rows, which lie on end.
    pub(crate) fn append_values(&mut self, values: &[f64]) {
        self.data.extend_from_slice(values);
        self.rows += values.len() / self.columns;
    }

    pub(crate) fn append_rows(&mut self, other: &Self, rows: std::ops::Range<usize>) {
        self.data
            .extend_from_slice(&other.data[rows.start * self.columns..rows.end * self.columns]);
        self.rows += rows.len();
    }

    /// Keeps the given rows, which ascend, without a new buffer.
    pub(crate) fn retain(&mut self, rows: &[usize]) {
        fn compact<const COLUMNS: usize>(data: &mut [f64], rows: &[usize]) {
            let data = data.as_chunks_mut::<COLUMNS>().0;
            rows.iter().enumerate().for_each(|(place, &row)| data[place] = data[row]);
        }
        match self.columns {
            2 => compact::<2>(&mut self.data, rows),
            3 => compact::<3>(&mut self.data, rows),
            5 => compact::<5>(&mut self.data, rows),
            columns => {
                for (place, &row) in
                    rows.iter().enumerate().skip_while(|(place, row)| place == *row)
                {
                    self.data.copy_within(row * columns..(row + 1) * columns, place * columns);
                }
            }
        }
        self.resize(rows.len());
    }

    /// Makes room for this many values in all.
    pub(crate) fn reserve(&mut self, values: usize) {
        self.data.reserve_exact(values.saturating_sub(self.data.len()));
    }

    /// Drops rows from the end, or adds rows of zeros.
    pub(crate) fn resize(&mut self, rows: usize) {
        self.data.resize(rows * self.columns, 0.0);
        self.rows = rows;
    }

    /// Adds rows of zeros, and lends them out.
    #[inline]
    pub(crate) fn grow(&mut self, rows: usize) -> impl Iterator<Item = &mut [f64]> {
        let start = self.data.len();
        self.resize(self.rows + rows);
        self.data[start..].chunks_exact_mut(self.columns.max(1))
    }

    /// The rows, if they have two columns.
    #[inline]
    pub(crate) fn pairs(&self) -> Option<&[[f64; 2]]> {
        (self.columns == 2).then(|| self.data.as_chunks().0)
    }

    pub(crate) fn has_shape(&self, rows: usize, columns: usize) -> bool {
        (self.rows, self.columns) == (rows, columns)
    }

    pub(crate) fn is_finite(&self) -> bool {
        are_finite(&self.data)
    }
}

/// It has no branch, and so is quick if they all are.
#[inline]
pub(crate) fn are_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |all, value| all & (value.abs() < f64::INFINITY))
}

impl Index<usize> for Matrix {
    type Output = [f64];

    #[inline(always)]
    fn index(&self, row: usize) -> &[f64] {
        &self.data[row * self.columns..][..self.columns]
    }
}

impl IndexMut<usize> for Matrix {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.data[row * self.columns..][..self.columns]
    }
}

/// The saved form: little-endian bytes are exact and far quicker than a list of numbers.
#[derive(Serialize, Deserialize)]
struct Packed {
    rows: usize,
    columns: usize,
    #[serde(with = "serde_bytes")]
    data: Vec<u8>,
}

impl From<Matrix> for Packed {
    fn from(Matrix { rows, columns, data }: Matrix) -> Self {
        Self { rows, columns, data: data.iter().flat_map(|value| value.to_le_bytes()).collect() }
    }
}

impl TryFrom<Packed> for Matrix {
    type Error = Error;

    fn try_from(Packed { rows, columns, data }: Packed) -> Result<Self> {
        let values = data.as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes));
        Self::from_vec(rows, columns, values.collect())
    }
}
