//! The paper's Tables 1 to 3 beside ours.
//!
//! As in the paper, a file has one model, whose table counts towards neither size nor time. The
//! byte coder has no bare form, so its figures are for whole frames.

use crate::entrants::{bare_lanes, bare_paper, framed, rans};
use crate::inputs::{self, Input};
use crate::race::{Entrant, Score, overall, race};
use crate::sheet::{Sheet, fixed};
use crate::{Result, chart};
use bemr::paper::{Params, Strategy};
use bemr::{Backend, Coder};
use std::path::{Path, PathBuf};

/// What the paper prints for a file: its name, alphabet and length; the ratios of rANS and of its
/// coder; and the MB/s of rANS, its coder and 2-way rANS on an i7-6700K.
type Published = (&'static str, usize, usize, [f64; 2], [f64; 3]);

const PUBLISHED: [Published; 8] = [
    ("book1", 82, 768_771, [1.765, 1.766], [167.5, 353.7, 290.9]),
    ("book2", 96, 610_856, [1.667, 1.669], [165.4, 334.4, 288.7]),
    ("paper1", 95, 53_161, [1.603, 1.605], [144.6, 292.7, 274.7]),
    ("paper2", 91, 82_199, [1.736, 1.737], [149.2, 348.8, 252.9]),
    ("news", 98, 377_109, [1.540, 1.541], [161.5, 313.6, 274.3]),
    ("pic", 159, 513_216, [6.605, 6.593], [192.3, 367.7, 316.0]),
    ("geo", 256, 102_400, [1.415, 1.416], [158.7, 308.2, 251.3]),
    ("obj1", 256, 21_504, [1.343, 1.344], [113.5, 312.0, 276.0]),
];

/// The files at or under `paths`. It says where the paper's files are published if they cannot be read, or are not among them.
pub fn load(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let names = PUBLISHED.map(|file| file.0);
    let advice = format!(
        "The paper measures these files of the Calgary corpus: {}.\n\
         The University of Canterbury publishes it at https://corpus.canterbury.ac.nz/descriptions/#calgary\n\
         Put them in a folder, and name that. If you name none, the same tables are made for made-up data.",
        names.join(", ")
    );
    let inputs = inputs::load(paths).map_err(|error| format!("{error}\n{advice}"))?;
    if !names.iter().all(|name| inputs.iter().any(|input| input.name == *name)) {
        eprintln!("note: published figures are shown only beside the paper's own files.\n{advice}");
    }
    Ok(inputs)
}

/// The tables take the first six by position: rANS in 1, 2 and 4 ways, then the paper, lane and byte coders.
fn entrants(data: &[u8]) -> Vec<Entrant<'_>> {
    let paper = |name: &str, strategy, backend| bare_paper(name, data, Params::PAPER, strategy, backend);
    let mut all: Vec<_> =
        [rans::<16, 1>(data), rans::<16, 2>(data), rans::<16, 4>(data)].into_iter().flatten().collect();
    all.extend([paper("paper, fused", Strategy::Fused, Backend::best()), bare_lanes("lanes", data)]);
    all.push(framed("bytes, in frames", data, Coder::Bytes, 1));
    all.extend(
        Backend::supported()
            .map(|backend| paper(&format!("paper, staged, {backend}"), Strategy::Staged, backend)),
    );
    all.push(paper("paper, parallel", Strategy::Parallel, Backend::best()));
    all.push(paper("paper, overlapped", Strategy::Overlapped, Backend::best()));
    all.extend([rans::<12, 1>(data), rans::<12, 2>(data), rans::<12, 4>(data)].into_iter().flatten());
    all
}

/// Prints the tables, and writes them as CSV into `csv` and as a chart to `svg`.
pub fn run(inputs: &[Input], csv: Option<&Path>, svg: Option<&Path>) -> Result {
    let mut files = Sheet::new("Table 1: the files", ["file", "alphabet", "published", "bytes", "published"]);
    let mut ratios = Sheet::new(
        "Table 2: compression ratio",
        ["file", "rANS", "published", "paper coder", "published", "4-way", "lanes", "bytes"],
    );
    let mut speeds = Sheet::new(
        "Table 3: decoding, MB/s at 16 bits (lanes: 12, bytes: 8)",
        [
            "file",
            "rANS",
            "published",
            "paper coder",
            "published",
            "speed-up",
            "published",
            "2-way",
            "published",
            "4-way",
            "lanes",
            "bytes",
        ],
    );
    let mut races = Vec::new();
    for Input { name, data } in inputs {
        let known = PUBLISHED.iter().find(|row| row.0 == name && row.2 == data.len());
        let published = |pick: fn(&Published) -> f64, decimals| {
            known.map_or("-".into(), |row| fixed(pick(row), decimals))
        };
        let alphabet = (0..=255).filter(|byte| data.contains(byte)).count().to_string();
        files.row(
            name,
            [alphabet, published(|p| p.1 as f64, 0), data.len().to_string(), published(|p| p.2 as f64, 0)],
        );

        let scores = race(entrants(data), data.len());
        let [one, two, four, paper, lanes, bytes] = std::array::from_fn(|i| &scores[i]);
        let ratio = |score: &Score| fixed(data.len() as f64 / score.size as f64, 3);
        ratios.row(
            name,
            [
                ratio(one),
                published(|p| p.3[0], 3),
                ratio(paper),
                published(|p| p.3[1], 3),
                ratio(four),
                ratio(lanes),
                ratio(bytes),
            ],
        );
        let pairs = [
            [fixed(one.decode, 0), published(|p| p.4[0], 0)],
            [fixed(paper.decode, 0), published(|p| p.4[1], 0)],
            [fixed(paper.decode / one.decode, 2), published(|p| p.4[1] / p.4[0], 2)],
            [fixed(two.decode, 0), published(|p| p.4[2], 0)],
            [fixed(four.decode, 0), fixed(lanes.decode, 0)],
        ];
        speeds.row(name, pairs.into_iter().flatten().chain([fixed(bytes.decode, 0)]));
        races.push(scores);
    }
    let means = overall(&races);
    let title = "Every coder, as a geometric mean over the files";
    let mut all = Sheet::new(title, ["coder", "total bytes", "encode MB/s", "decode MB/s"]);
    means.iter().for_each(|mean| {
        all.row(&mean.name, [mean.size.to_string(), fixed(mean.encode, 0), fixed(mean.decode, 0)])
    });
    for (sheet, name) in
        [(files, "table1.csv"), (ratios, "table2.csv"), (speeds, "table3.csv"), (all, "coders.csv")]
    {
        sheet.publish(csv, name)?;
    }
    svg.map_or(Ok(()), |path| chart::bars(path, title, &means))
}
