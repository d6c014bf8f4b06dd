//! Random numbers that are the same on every platform. They use no function of the system's maths library.

use std::ops::RangeInclusive;

/// A seeded source of random numbers.
pub struct Random(fastrand::Rng);

impl Random {
    /// The source for this `seed`.
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> i64 {
        self.0.i64(..)
    }

    /// A whole number in `range`, each as likely as another.
    pub fn int(&mut self, range: RangeInclusive<i64>) -> i64 {
        self.0.i64(range)
    }

    /// A size in `range`. Each doubling is about as likely as another.
    pub fn size(&mut self, range: RangeInclusive<usize>) -> usize {
        let (least, most) = (*range.start() as i64, *range.end() as i64);
        let doublings = (most / least).ilog2().max(1);
        let from = least << self.0.u32(..doublings);
        self.int(from..=if 4 * from > most { most } else { 2 * from }) as usize
    }

    /// One of `choices`.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.u32(..choices.len() as u32) as usize]
    }

    /// A float from 0 up to 1.
    pub fn unit(&mut self) -> f64 {
        self.0.f64()
    }

    /// True with this `probability`.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// A float that is about normal, with a mean of 0 and a deviation of 1.
    pub fn normal(&mut self) -> f64 {
        (self.unit() + self.unit() + self.unit() + self.unit() - 2.0) * 3f64.sqrt()
    }

    /// A whole number that is about normal, with a mean of 0 and this `deviation`.
    pub fn noise(&mut self, deviation: f64) -> i64 {
        (self.normal() * deviation).round() as i64
    }

    /// A rank below `count`, by Zipf's law with an exponent of 1.25.
    pub fn zipf(&mut self, count: usize) -> usize {
        let root = 1.0 - self.unit();
        ((1.0 / (root * root * root * root)) as u64 % count as u64) as usize
    }

    /// `count` steps of a random walk from `start`.
    pub fn walk(&mut self, count: usize, start: f64, deviation: f64) -> Vec<f64> {
        let mut level = start;
        let step = |_| {
            level += self.normal() * deviation;
            level
        };
        (0..count).map(step).collect()
    }

    /// `count` samples of a damped oscillator that noise drives, with about this `amplitude`.
    pub fn wave(&mut self, count: usize, amplitude: f64) -> Vec<f64> {
        let stiffness = 0.002 + 0.05 * self.unit();
        let (mut place, mut speed) = (0.0, 0.0);
        let step = |_| {
            speed = 0.98 * speed - stiffness * place + self.normal();
            place += speed;
            place * amplitude * (0.04 * stiffness).sqrt()
        };
        (0..count).map(step).collect()
    }

    /// A smooth grid of `rows` rows of `row` values, whose neighbours differ by about 1.
    pub fn terrain(&mut self, rows: usize, row: usize) -> Vec<f64> {
        let mut grid = vec![0.0; (rows + 1) * (row + 1)];
        for index in row + 1..grid.len() {
            let (left, above) = (grid[index - 1], grid[index - row - 1]);
            let corner = grid[index.saturating_sub(row + 2)];
            grid[index] = 0.9 * (left + above) - 0.801 * corner + 0.4 * self.normal();
        }
        grid.chunks(row + 1).skip(1).flat_map(|own| own[1..].to_vec()).collect()
    }
}
