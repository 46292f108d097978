//! The types of value that a Rust program can list.

use crate::listing::form::Number;

mod sealed {
    pub trait Bytes: bytemuck::NoUninit + bytemuck::CheckedBitPattern {
        const NUMBER: super::Number;

        /// Lets `change` write any bytes, and leaves valid values.
        fn change_bytes(values: &mut [Self], change: impl FnOnce(&mut [u8]));
    }
}

/// A float, an integer or a `bool`. List another plain type as its bytes.
pub trait Value: sealed::Bytes {}

macro_rules! values {
    ($number:ident: $($type:ty),+) => {$(
        impl Value for $type {}

        impl sealed::Bytes for $type {
            const NUMBER: Number = Number::$number;

            fn change_bytes(values: &mut [Self], change: impl FnOnce(&mut [u8])) {
                change(bytemuck::cast_slice_mut(values));
            }
        }
    )+};
}

values!(Float: f32, f64);
values!(Other: i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

impl Value for bool {}

impl sealed::Bytes for bool {
    const NUMBER: Number = Number::Other;

    fn change_bytes(values: &mut [Self], change: impl FnOnce(&mut [u8])) {
        let mut bytes: Vec<u8> = bytemuck::cast_slice(values).to_vec();
        change(&mut bytes);
        for (value, byte) in values.iter_mut().zip(bytes) {
            *value = byte != 0;
        }
    }
}

/// One [`Value`], or a slice, array or vector of them.
pub trait Values {
    /// The type of each.
    type Value: Value;
    /// All of them.
    fn values(&self) -> &[Self::Value];
    /// The same, to be changed.
    fn values_mut(&mut self) -> &mut [Self::Value];
}

impl<T: Value> Values for T {
    type Value = T;

    fn values(&self) -> &[T] {
        std::slice::from_ref(self)
    }

    fn values_mut(&mut self) -> &mut [T] {
        std::slice::from_mut(self)
    }
}

macro_rules! sequence {
    ($type:ty $(, $length:ident)?) => {
        impl<T: Value $(, const $length: usize)?> Values for $type {
            type Value = T;

            fn values(&self) -> &[T] {
                self
            }

            fn values_mut(&mut self) -> &mut [T] {
                self
            }
        }
    };
}

sequence!([T]);
sequence!([T; LENGTH], LENGTH);
sequence!(Vec<T>);
