//! Each kind of symbols beside PivCo on the same instruction set, and beside format 2. The last columns are
//! of bare sections, which have the stages of format 4.

use super::openzl::pivco;
use super::small::sections;
use crate::entrants::{frames, options};
use crate::inputs::{Input, SYMBOL_SET, named};
use crate::kinds;
use crate::race::{race, spread};
use crate::sheet::{Sheet, fixed};
use bemr::Backend;

/// Each column's head and decimals.
const COLUMNS: [(&str, usize); 11] = [
    ("bits a byte", 2),
    ("% of PivCo", 1),
    ("% of format 2", 1),
    ("decode MB/s", 0),
    ("× PivCo", 2),
    ("× format 2", 2),
    ("encode MB/s", 0),
    ("× PivCo", 2),
    ("× format 2", 2),
    ("bare: % of PivCo", 1),
    ("decode × PivCo", 2),
];

/// The bytes in a bare section: as many as PivCo has for a table.
const SECTION: usize = 128 << 10;

type Figures = [f64; COLUMNS.len()];

/// The figures for `data`, if PivCo has kernels like `backend`.
fn measure(backend: Backend, data: &[u8]) -> Option<Figures> {
    let [plain, tuned] = pivco("PivCo", backend, data, usize::MAX)?;
    let (encode, decode) = options(backend, 1);
    let older = frames("format 2", data, usize::MAX, (encode.clone().format(2), decode.clone()));
    let ours = frames("bemr", data, usize::MAX, (encode, decode));
    let bare = sections(data, SECTION, backend, 4);
    let [ours, rival, older, bare] =
        race(vec![ours, plain, tuned, older, bare], data.len()).try_into().ok()?;
    Some([
        8.0 * ours.size as f64 / data.len() as f64,
        100.0 * ours.size as f64 / rival.size as f64,
        100.0 * ours.size as f64 / older.size as f64,
        ours.decode,
        ours.decode / rival.decode,
        ours.decode / older.decode,
        ours.encode,
        ours.encode / rival.encode,
        ours.encode / older.encode,
        100.0 * bare.size as f64 / rival.size as f64,
        bare.decode / rival.decode,
    ])
}

fn table(title: &str, backend: Backend, inputs: &[&Input]) -> Option<Sheet> {
    let heads = ["input"].into_iter().chain(COLUMNS.map(|(head, _)| head));
    let mut sheet = Sheet::new(format!("{title}, on {backend}"), heads);
    let cells = |figures: Figures| {
        figures.into_iter().zip(COLUMNS).map(|(figure, (_, decimals))| fixed(figure, decimals))
    };
    let mut all = Vec::new();
    for Input { name, data } in inputs {
        let figures = measure(backend, data)?;
        sheet.row(name, cells(figures));
        all.push(figures);
    }
    for (rank, label) in ["least", "median", "greatest"].into_iter().enumerate().filter(|_| !all.is_empty()) {
        sheet
            .row(label, cells(std::array::from_fn(|column| spread(all.iter().map(|own| own[column]))[rank])));
    }
    Some(sheet)
}

pub fn run(inputs: &[Input]) {
    let kinds = kinds::all();
    for backend in Backend::supported() {
        let files = table("Files", backend, &named(inputs, &SYMBOL_SET));
        let made_up = table("Made-up symbols", backend, &Vec::from_iter(&kinds));
        files.iter().chain(&made_up).for_each(Sheet::print);
    }
}
