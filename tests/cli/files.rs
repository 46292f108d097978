//! Writes velocity models in each format.

/// The test model's lengths.
pub const WIDTH: usize = 12;
pub const DEPTH: usize = 9;

/// A model of the shape `[width, depth]`, with depth fastest.
pub fn grid(width: usize, depth: usize, velocity: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    (0..width * depth).map(|point| velocity(point / depth, point % depth)).collect()
}

/// Every value is exact in each type, in km/s too.
pub fn layers(jump: f64) -> Vec<f64> {
    grid(WIDTH, DEPTH, |x, z| 1500.0 + 125.0 * (x / 4 + z) as f64 + if z > 4 { jump } else { 0.0 })
}

pub fn in_km(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| value / 1000.0).collect()
}

/// The same model with x fastest.
pub fn transposed(values: &[f64], depth: usize) -> Vec<f64> {
    grid(depth, values.len() / depth, |z, x| values[x * depth + z])
}

/// `dtype` is NumPy's name for the type, such as `<f4`.
pub fn raw(values: &[f64], dtype: &str) -> Vec<u8> {
    let encode = |&value: &f64| {
        let mut bytes = match &dtype[1..] {
            "f4" => (value as f32).to_le_bytes().to_vec(),
            "f8" => value.to_le_bytes().to_vec(),
            other => (value as i64).to_le_bytes()[..other[1..].parse().unwrap()].to_vec(),
        };
        if dtype.starts_with('>') {
            bytes.reverse();
        }
        bytes
    };
    values.iter().flat_map(encode).collect()
}

pub fn npy_header(dtype: &str, fortran_order: &str, shape: &str) -> Vec<u8> {
    let header =
        format!("{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': {shape}}}");
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes()].concat()
}

pub fn npy(values: &[f64], dtype: &str) -> Vec<u8> {
    [npy_header(dtype, "False", "(12, 9)"), raw(values, dtype)].concat()
}

/// Records of `length` values each, between markers of the integer type `marker`.
pub fn fortran(values: &[f64], dtype: &str, length: usize, marker: &str) -> Vec<u8> {
    let record = |values: &[f64]| {
        let data = raw(values, dtype);
        let marker = raw(&[data.len() as f64], marker);
        [&marker[..], &data, &marker].concat()
    };
    values.chunks(length).flat_map(record).collect()
}

/// Big-endian, in IEEE floats. Files that another program wrote are in test_segyio.py.
pub fn segy(values: &[f64]) -> Vec<u8> {
    let mut file = vec![0; 3600];
    file[3221] = DEPTH as u8;
    file[3225] = 5;
    for trace in values.chunks(DEPTH) {
        file.extend([0; 240]);
        file.extend(raw(trace, ">f4"));
    }
    file
}

/// A header as two of Madagascar's programs leave it, and then `appended`.
pub fn rsf_header(appended: &str) -> String {
    format!(
        "3.0\tsfmath\t/home/o'hara/my models:\tuser@host\tMon Jan  1 10:00:00 2024\n\n\
         \tn1=90\n\tn2=12\n\tn3=1\n\td1=1\n\td2=10\n\to1=0\n\tlabel1=\"Depth, n1=5\"\n\
         \tdata_format=\"native_float\"\n\tesize=4\n\tin=\"stdout\"\n\n\
         3.0\tsfwindow\t/home/o'hara/my models:\tuser@host\tMon Jan  1 10:00:01 2024\n\n\
         \tn1=9 d1=10\n\tin=\"stdin\"\n\t{appended}\n"
    )
}

/// With its data embedded.
pub fn rsf(values: &[f64], dtype: &str, appended: &str) -> Vec<u8> {
    [rsf_header(appended).as_bytes(), b"\x0c\x0c\x04", &raw(values, dtype)].concat()
}
