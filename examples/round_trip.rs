//! Compresses a file in memory, and checks that it comes back.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: round_trip FILE")?;
    let data = std::fs::read(path)?;
    let packed = bemr::compress(&data);
    assert!(bemr::decompress(&packed)? == data);
    println!("{} bytes became {} on the {} back end", data.len(), packed.len(), bemr::Backend::best());
    Ok(())
}
