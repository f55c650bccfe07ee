//! Writes ZIP files, including ones that ordinary tools will not.

use zlib_rs::{DeflateConfig, compress_bound, compress_slice};

/// The fields that the local header and the central record both have.
#[derive(Clone)]
pub struct Header {
    pub name: Vec<u8>,
    pub flags: u16,
    pub method: u16,
    pub crc: u32,
    pub packed_size: u32,
    pub size: u32,
    pub extra: Vec<u8>,
}

#[derive(Clone)]
pub struct File {
    pub local: Header,
    pub central: Header,
    pub data: Vec<u8>,
}

pub fn stored(name: impl AsRef<[u8]>, content: &[u8]) -> File {
    let (size, crc) = (content.len() as u32, zlib_rs::crc32::crc32(0, content));
    let header = Header {
        name: name.as_ref().to_vec(),
        flags: 0,
        method: 0,
        crc,
        packed_size: size,
        size,
        extra: vec![],
    };
    File { local: header.clone(), central: header, data: content.to_vec() }
}

pub fn deflated(name: &str, content: &[u8]) -> File {
    let mut room = vec![0; compress_bound(content.len())];
    let data = compress_slice(&mut room, content, DeflateConfig { window_bits: -15, ..Default::default() })
        .0
        .to_vec();
    let packed_size = data.len() as u32;
    File { data, ..stored(name, content) }
        .both(|header| (header.method, header.packed_size) = (8, packed_size))
}

impl File {
    pub fn both(self, change: impl Fn(&mut Header)) -> Self {
        self.local(&change).central(&change)
    }

    pub fn local(mut self, change: impl Fn(&mut Header)) -> Self {
        change(&mut self.local);
        self
    }

    pub fn central(mut self, change: impl Fn(&mut Header)) -> Self {
        change(&mut self.central);
        self
    }
}

impl Header {
    fn fields(&self) -> Vec<u8> {
        let sizes = [0, self.crc, self.packed_size, self.size].map(u32::to_le_bytes).concat();
        let shorts = |values: &[u16]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>();
        [
            shorts(&[20, self.flags, self.method]),
            sizes,
            shorts(&[self.name.len() as u16, self.extra.len() as u16]),
        ]
        .concat()
    }

    /// Moves the sizes, and `offset` if given, into a ZIP64 field.
    fn widened(&self, offset: Option<usize>) -> Self {
        let values =
            [Some(self.size.into()), Some(self.packed_size.into()), offset.map(|offset| offset as u64)];
        let field: Vec<u8> = values.into_iter().flatten().flat_map(u64::to_le_bytes).collect();
        let extra = [&self.extra[..], &[1, 0, field.len() as u8, 0], &field].concat();
        Self { size: u32::MAX, packed_size: u32::MAX, extra, ..self.clone() }
    }
}

#[derive(Default)]
pub struct Zip {
    /// Offsets allow for it.
    pub front: Vec<u8>,
    pub is_zip64: bool,
}

pub fn zip(files: &[File]) -> Vec<u8> {
    Zip::default().write(files)
}

impl Zip {
    pub fn write(&self, files: &[File]) -> Vec<u8> {
        let (mut out, mut directory) = (self.front.clone(), Vec::new());
        for file in files {
            let (local, central, offset) = match self.is_zip64 {
                true => (file.local.widened(None), file.central.widened(Some(out.len())), u32::MAX),
                false => (file.local.clone(), file.central.clone(), out.len() as u32),
            };
            out.extend([b"PK\x03\x04", &local.fields()[..], &local.name, &local.extra, &file.data].concat());
            let record =
                [b"PK\x01\x02\x14\0", &central.fields()[..], &[0; 10], &offset.to_le_bytes()].concat();
            directory.extend([record, central.name, central.extra].concat());
        }
        let (count, size, offset) = (files.len() as u64, directory.len() as u64, out.len() as u64);
        out.extend(directory);
        let mut end = [count as u32 * 0x1_0001, size as u32, offset as u32];
        if self.is_zip64 {
            let record = [44, 45 << 16 | 45].map(u64::to_le_bytes).concat();
            let numbers = [count, count, size, offset].map(u64::to_le_bytes).concat();
            out.extend([b"PK\x06\x06", &record[..], &[0; 4], &numbers].concat());
            out.extend([b"PK\x06\x07\0\0\0\0", &(offset + size).to_le_bytes()[..], &[1, 0, 0, 0]].concat());
            end = [u32::MAX; 3];
        }
        out.extend([b"PK\x05\x06\0\0\0\0", &end.map(u32::to_le_bytes).concat()[..], &[0, 0]].concat());
        out
    }
}
