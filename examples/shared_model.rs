//! Thousands of short records in a container of one's own, with one model for all of them.

use bemr::Model;

fn main() -> Result<(), bemr::Error> {
    let records: Vec<String> =
        (0..5000).map(|i| format!(r#"{{"id":{i},"score":{},"tag":"new"}}"#, i * i % 997)).collect();
    let model = Model::from_sample(records[..500].concat().as_bytes())?.covering();

    // The container keeps each record's place and length.
    let mut heap = Vec::new();
    let mut directory = Vec::new();
    for record in &records {
        let start = heap.len();
        model.encode_append(record.as_bytes(), &mut heap)?;
        directory.push((start..heap.len(), record.len()));
    }
    let stored_model = model.to_bytes();
    println!("{} bytes became {}, and a model of {}", records.concat().len(), heap.len(), stored_model.len());

    let (place, len) = directory[4321].clone();
    let record = Model::from_bytes(&stored_model)?.decode(&heap[place], len)?;
    println!("{}", String::from_utf8_lossy(&record));
    Ok(())
}
