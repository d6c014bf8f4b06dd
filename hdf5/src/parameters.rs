//! The filter's parameters, which HDF5 stores with a dataset. `docs/hdf5.md` lists them.

use bemr::{EncodeOptions, NumberType};

/// Some readers, such as older h5py, have room for no more words.
pub(crate) const MOST_WORDS: usize = 16;

/// How many words come before the words that list the fields.
const FIXED_WORDS: usize = 6;

/// Each has a byte.
const MOST_FIELDS: usize = 4 * (MOST_WORDS - FIXED_WORDS);

/// The types, in the order of their codes from 1 on, and their bytes.
const TYPES: [(NumberType, usize); 9] = [
    (NumberType::U8, 1),
    (NumberType::I16, 2),
    (NumberType::I24, 3),
    (NumberType::I32, 4),
    (NumberType::I64, 8),
    (NumberType::F16, 2),
    (NumberType::Bf16, 2),
    (NumberType::F32, 4),
    (NumberType::F64, 8),
];
const BIG_ENDIAN: u8 = 0x80;

/// Where a chunk's length is not known, it is taken to be within the limit of HDF5 1.
const LONGEST_CHUNK: u64 = u32::MAX as u64;

/// The bits of word 3 that hold the kind of input. The rest of the word holds the chunk's length from bit 32 on.
const INPUT_BITS: u32 = 8;

/// The library finds no longer records.
pub(crate) const LONGEST_RECORD: usize = 1024;

/// The planes that a shuffle makes each get their own block, if their length is within this range. Shorter ones would
/// not pay for its tables, and longer ones have several anyway.
const PLANE_LENGTHS: std::ops::Range<usize> = 1024..256 << 10;

/// Each field has its own tables in each block, and a chunk is only ever read whole. So records get long blocks.
const BLOCK_OF_RECORDS: usize = 1 << 20;

/// A number in an item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Field {
    /// The place of its type in [`TYPES`].
    index: usize,
    big_endian: bool,
}

impl Field {
    pub(crate) const BYTE: Self = Self { index: 0, big_endian: false };

    /// The field of this type, if the parameters have a code for it.
    pub(crate) fn of(number: NumberType, big_endian: bool) -> Option<Self> {
        TYPES.iter().position(|&(own, _)| own == number).map(|index| Self { index, big_endian })
    }

    fn number(self) -> NumberType {
        TYPES[self.index].0
    }

    pub(crate) fn width(self) -> usize {
        TYPES[self.index].1
    }

    fn code(self) -> u8 {
        self.index as u8 + 1 + if self.big_endian { BIG_ENDIAN } else { 0 }
    }

    fn from_code(code: u8) -> Option<Self> {
        let index = usize::from(code & !BIG_ENDIAN).checked_sub(1)?;
        (index < TYPES.len()).then_some(Self { index, big_endian: code & BIG_ENDIAN != 0 })
    }
}

/// What the filters before this one make of a chunk's items.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Input {
    /// Anything, of any length up to the stated one.
    #[default]
    Unknown,
    Items,
    /// A plane for each byte of an item.
    Shuffled,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Parameters {
    /// The user names these two. 0 is the default.
    pub(crate) level: u32,
    pub(crate) format: u32,
    /// The bytes that the filter is given, or 0 if that is not known.
    pub(crate) len: u64,
    pub(crate) input: Input,
    /// The bytes in an item, and the items in a row or 0.
    pub(crate) item_size: u32,
    pub(crate) row: u32,
    /// All of an item's numbers, or none if they are left to the search.
    pub(crate) fields: Vec<Field>,
}

impl Parameters {
    /// Words that are missing count as 0, and more are ignored.
    pub(crate) fn from_words(words: &[u32]) -> Self {
        let word = |index: usize| words.get(index).copied().unwrap_or(0);
        let codes = (FIXED_WORDS..MOST_WORDS).flat_map(|index| word(index).to_le_bytes());
        Self {
            level: word(0),
            format: word(1),
            len: u64::from(word(2)) | u64::from(word(3) >> INPUT_BITS) << 32,
            input: match word(3) % (1 << INPUT_BITS) {
                1 => Input::Items,
                2 => Input::Shuffled,
                _ => Input::Unknown,
            },
            item_size: word(4),
            row: word(5),
            fields: codes.map_while(Field::from_code).collect(),
        }
    }

    pub(crate) fn to_words(&self) -> Vec<u32> {
        // No memory holds a chunk whose length these two words cannot.
        let len = if self.len >> (64 - INPUT_BITS) == 0 { self.len } else { 0 };
        let input = self.input as u32 | ((len >> 32) as u32) << INPUT_BITS;
        let mut words = vec![self.level, self.format, len as u32, input, self.item_size, self.row];
        if self.fields.len() <= MOST_FIELDS {
            let word =
                |four: &[Field]| four.iter().rfold(0, |word, field| word << 8 | u32::from(field.code()));
            words.extend(self.fields.chunks(4).map(word));
        }
        words
    }

    /// Whether the filter may be given `len` bytes. HDF5 would read past the end of a chunk that is too short.
    pub(crate) fn allows(&self, len: u64) -> bool {
        match (self.len, self.input) {
            (0, _) => (1..=LONGEST_CHUNK).contains(&len),
            (most, Input::Unknown) => (1..=most).contains(&len),
            (exact, Input::Items | Input::Shuffled) => len == exact,
        }
    }

    /// Only the parameters that the user has named.
    pub(crate) fn without_dataset(&self) -> Self {
        Self { level: self.level, format: self.format, ..Self::default() }
    }

    pub(crate) fn options(&self) -> EncodeOptions {
        let mut options = EncodeOptions::new();
        if self.level != 0 {
            options = options.level(self.level.try_into().unwrap_or(u8::MAX));
        }
        if self.format != 0 {
            options = options.format(self.format.try_into().unwrap_or(u8::MAX));
        }
        match self.input {
            // Format 1 lacks most layouts, and the search.
            _ if self.format == 1 => options,
            Input::Unknown => options.detect_numbers(true),
            Input::Items => self.with_layout(options.channels(self.row as usize)),
            Input::Shuffled => {
                let plane = (self.len / u64::from(self.item_size.max(1))) as usize;
                let options = options.detect_numbers(true).channels(self.row as usize);
                if PLANE_LENGTHS.contains(&plane) { options.block_size(plane) } else { options }
            }
        }
    }

    fn with_layout(&self, options: EncodeOptions) -> EncodeOptions {
        let item_size = self.item_size as usize;
        match self.fields[..] {
            [field] if item_size > 1 => options.numbers(field.number()).big_endian(field.big_endian),
            // Single bytes may be pixels, or the bytes of anything.
            _ if self.format == 2 || !(2..=LONGEST_RECORD).contains(&item_size) => {
                options.detect_numbers(true)
            }
            _ => {
                let mut options = options.record(item_size).block_size(BLOCK_OF_RECORDS);
                let mut offset = 0;
                for field in &self.fields {
                    options = options.field(offset, field.number(), field.big_endian);
                    offset += field.width();
                }
                options
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_words_are_those_that_files_hold() {
        let fields = [(NumberType::F64, false), (NumberType::I32, true), (NumberType::U8, false)];
        let fields = fields.map(|(number, big_endian)| Field::of(number, big_endian).unwrap()).to_vec();
        let parameters = Parameters {
            level: 9,
            format: 0,
            len: 1300,
            input: Input::Items,
            item_size: 13,
            row: 20,
            fields,
        };
        assert_eq!(parameters.to_words(), [9, 0, 1300, 1, 13, 20, 0x01_84_09]);
        assert_eq!(Parameters::from_words(&parameters.to_words()), parameters);
        assert_eq!(Parameters::from_words(&[]), Parameters::default());
    }

    #[test]
    fn a_chunk_may_have_over_four_gibibytes_if_the_dataset_says_so() {
        let len = 5 << 30;
        let parameters = Parameters { len, input: Input::Items, ..Parameters::default() };
        assert_eq!(parameters.to_words()[2..4], [1 << 30, 0x101]);
        assert!(Parameters::from_words(&parameters.to_words()).allows(len));
        assert!(!parameters.allows(1 << 30) && !Parameters::default().allows(len));
    }

    #[test]
    fn too_many_fields_are_left_to_the_search() {
        let words =
            |count| Parameters { fields: vec![Field::BYTE; count], ..Parameters::default() }.to_words();
        assert_eq!((words(MOST_FIELDS).len(), words(MOST_FIELDS + 1).len()), (MOST_WORDS, FIXED_WORDS));
    }
}
