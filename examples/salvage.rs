//! Damages a frame and cuts it short, then gets back what is left.

fn main() -> Result<(), bemr::Error> {
    let text = b"so much depends upon a red wheel barrow ".repeat(30_000);
    let mut packed = bemr::compress(&text);
    packed[200_000] ^= 0xFF;
    packed.truncate(packed.len() - 20_000);
    println!("decompress: {:?}", bemr::decompress(&packed).map(|content| content.len()));

    let (content, report) = bemr::salvage(&packed)?;
    for (range, status) in report.ranges() {
        let right = range.clone().filter(|&at| content[at as usize] == text[at as usize]).count();
        println!("{range:?} {status}: {right} bytes are right");
    }
    Ok(())
}
