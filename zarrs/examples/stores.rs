//! zarrs' part of `.ci/zarr`, which passes stores between implementations.
//!
//! `stores write ARRAY...` fills arrays that exist, and `stores check ARRAY...` fails unless they hold those values.

use bemr_zarrs as _;
use std::error::Error;
use std::sync::Arc;
use zarrs::array::Array;
use zarrs::filesystem::FilesystemStore;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let writes = arguments.next().ok_or("usage: stores write|check ARRAY...")? == "write";
    for path in arguments {
        let array = Array::open(Arc::new(FilesystemStore::new(&path)?), "/")?;
        let all = array.subset_all();
        let values = Vec::from_iter((0..all.num_elements()).map(|i| (i * i / 1000 % 90_001) as f64 / 100.0));
        if writes {
            array.store_array_subset(&all, &values)?;
            array.store_metadata()?;
        } else if array.retrieve_array_subset::<Vec<f64>>(&all)? != values {
            return Err(format!("{path} holds other values").into());
        }
    }
    Ok(())
}
