//! Bytes whose layout is known.

use bemr::{EncodeOptions, NumberType};

/// The bytes in a value of this type.
pub fn width(number: NumberType) -> usize {
    use NumberType::*;
    match number {
        I8 | U8 => 1,
        I16 | U16 | F16 | Bf16 => 2,
        I24 | U24 => 3,
        I32 | U32 | F32 => 4,
        _ => 8,
    }
}

/// Values of one type.
#[derive(Clone)]
pub struct Column {
    number: NumberType,
    big_endian: bool,
    /// The bits of each value, with the sign extended.
    values: Vec<i64>,
}

impl Column {
    /// Whole numbers, which wrap to fit `number`.
    pub fn integers(number: NumberType, values: impl IntoIterator<Item = i64>) -> Self {
        Self { number, big_endian: false, values: values.into_iter().collect() }
    }

    /// `values`, rounded to fit `number`. That may be a type of integers too.
    pub fn of(number: NumberType, values: impl IntoIterator<Item = f64>) -> Self {
        let bits = |value: f64| match number {
            NumberType::F64 => value.to_bits() as i64,
            NumberType::F32 => (value as f32).to_bits().into(),
            NumberType::Bf16 => ((value as f32).to_bits() >> 16).into(),
            NumberType::F16 => {
                let bits = i64::from((value as f32).to_bits());
                bits >> 16 & 0x8000 | ((bits >> 13 & 0x3FFFF) - (112 << 10)).clamp(0, 0x7BFF)
            }
            _ => value.round() as i64,
        };
        Self::integers(number, values.into_iter().map(bits))
    }

    /// The same values, with their most significant byte first if `big_endian` is set.
    pub fn big_endian(self, big_endian: bool) -> Self {
        Self { big_endian, ..self }
    }

    /// The same integers in a type twice as wide, if there is one.
    fn widened(&self) -> Option<Self> {
        use NumberType::*;
        let pairs = [(U8, U16), (I8, I16), (U16, U32), (I16, I32), (U32, U64), (I32, I64)];
        let (_, number) = pairs.into_iter().find(|pair| pair.0 == self.number)?;
        let spare = 64 - 8 * width(self.number);
        let is_signed = matches!(number, I16 | I32 | I64);
        let extend = |value: &i64| match is_signed {
            true => value << spare >> spare,
            false => ((value << spare) as u64 >> spare) as i64,
        };
        Some(Self::integers(number, self.values.iter().map(extend)))
    }

    fn write(&self, index: usize, out: &mut Vec<u8>) {
        let width = width(self.number);
        match self.big_endian {
            true => out.extend_from_slice(&self.values[index].to_be_bytes()[8 - width..]),
            false => out.extend_from_slice(&self.values[index].to_le_bytes()[..width]),
        }
    }

    /// The column alone.
    pub fn plain(self) -> Array {
        self.in_rows(0)
    }

    /// The column as rows of `row` values.
    pub fn in_rows(self, row: usize) -> Array {
        let named = EncodeOptions::new().numbers(self.number).big_endian(self.big_endian).channels(row);
        let wider = self.widened().map(|wider| Array::records(&[wider]).bytes);
        Array { named, wider, ..Array::records(&[self]) }
    }
}

/// Bytes, and the options that name their layout.
pub struct Array {
    /// The content.
    pub bytes: Vec<u8>,
    /// The options that leave nothing of the layout to be found.
    pub named: EncodeOptions,
    /// The same values in a wider type, if they are one column of integers.
    pub wider: Option<Vec<u8>>,
}

impl Array {
    /// Records with one field for each of `columns`, which are equally long.
    pub fn records(columns: &[Column]) -> Self {
        let mut bytes = Vec::new();
        for index in 0..columns[0].values.len() {
            columns.iter().for_each(|column| column.write(index, &mut bytes));
        }
        let mut named = EncodeOptions::new();
        let mut size = 0;
        for column in columns {
            named = named.field(size, column.number, column.big_endian);
            size += width(column.number);
        }
        Self { bytes, named: named.record(size), wider: None }
    }

    /// Bytes that hold no numbers.
    pub fn bytes(bytes: Vec<u8>) -> Self {
        Self { bytes, named: EncodeOptions::new(), wider: None }
    }
}
