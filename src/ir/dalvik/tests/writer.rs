//! Writes small DEX files, well-formed or not. Tables are not sorted and checksums are zero.

/// The strings, types and members that every file has, by index.
const STRINGS: [&str; 8] = ["LT;", "V", "I", "J", "[I", "f", "g", "text"];
pub const TEXT: u16 = 7;
/// The first five strings are also the types.
pub const CLASS: u16 = 0;
pub const INT_ARRAY: u16 = 4;
/// Result and parameters. Method `n` is `T.g` with prototype `n`; field 0 is `int T.f`.
const PROTOS: [(u32, &[u16]); 3] = [(1, &[]), (2, &[2]), (3, &[2, 3, 2])];
pub const VOID: u16 = 0;
pub const INT_OF_INT: u16 = 1;
pub const LONG_OF_INT_LONG_INT: u16 = 2;
/// Handle `n` is of kind `n`. Call site 0 is `int g(int)`, linked by handle 4 with "text" and -2.
const HANDLE_KINDS: u16 = 9;
const CALL_SITE: [u8; 11] = [5, 0x16, 4, 0x17, 6, 0x15, 1, 0x17, 7, 0x04, 0xfe];

/// A static method of `T`.
#[derive(Debug, Clone, Default)]
pub struct Method {
    pub index: u16,
    pub registers: u16,
    pub ins: u16,
    pub units: Vec<u16>,
    /// First address, length, and offset into `handlers`.
    pub tries: Vec<(u32, u16, u16)>,
    pub handlers: Vec<u8>,
    pub debug: Vec<u8>,
}

impl Method {
    pub fn of(units: &[u16]) -> Self {
        Self { registers: 300, units: units.to_vec(), ..Self::default() }
    }
}

#[derive(Debug, Clone)]
pub struct Writer {
    pub version: u32,
    pub strings: Vec<Vec<u8>>,
    pub method: Method,
    /// How many definitions of `T` share the one method.
    pub copies: u32,
}

struct Out(Vec<u8>);

impl Out {
    /// Aligns the end of the file and gives its offset.
    fn align(&mut self) -> u32 {
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        self.0.len() as u32
    }

    fn raw(&mut self, bytes: &[u8]) -> u32 {
        let offset = self.align();
        self.0.extend(bytes);
        offset
    }

    fn halves(&mut self, halves: &[u16]) {
        self.0.extend(halves.iter().flat_map(|half| half.to_le_bytes()));
    }

    fn words(&mut self, words: &[u32]) -> u32 {
        self.raw(&words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>())
    }

    /// Writes records of `N` words, and gives their count and offset.
    fn table<const N: usize>(&mut self, records: impl IntoIterator<Item = [u32; N]>) -> [u32; 2] {
        let records: Vec<_> = records.into_iter().collect();
        [records.len() as u32, self.words(records.as_flattened())]
    }

    fn uleb(&mut self, mut number: u32) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }
}

pub fn set_word(bytes: &mut [u8], at: usize, word: u32) {
    bytes[at..at + 4].copy_from_slice(&word.to_le_bytes());
}

impl Writer {
    pub fn with(method: Method) -> Self {
        Self { version: 39, strings: STRINGS.map(Vec::from).to_vec(), method, copies: 1 }
    }

    pub fn bytes(&self) -> Vec<u8> {
        Self::container(std::slice::from_ref(self))
    }

    pub fn container(members: &[Self]) -> Vec<u8> {
        let mut out = Out(Vec::new());
        let starts: Vec<_> = members.iter().map(|member| member.write(&mut out)).collect();
        let size = out.0.len() as u32;
        for start in starts {
            set_word(&mut out.0, start + 0x70, size);
        }
        out.0
    }

    /// Gives the offset of the header.
    fn write(&self, out: &mut Out) -> usize {
        let start = out.raw(&[0; 0x78]);
        let strings: Vec<_> = self.strings.iter().map(|string| [write_string(out, string)]).collect();
        let protos = PROTOS.map(|(result, parameters)| {
            let list = out.words(&[parameters.len() as u32]);
            out.halves(parameters);
            [0, result, list]
        });
        let members = self.write_members(out);
        let site = out.raw(&CALL_SITE);
        let tables = [
            out.table(strings),
            out.table((0..5).map(|string| [string])),
            out.table(protos),
            out.table([[2 << 16, 5]]),
            out.table((0..PROTOS.len() as u32).map(|proto| [proto << 16, 6])),
            out.table((0..self.copies).map(|_| [0, 0, u32::MAX, 0, u32::MAX, 0, members, 0])),
        ];
        let sites = out.table([[site]]);
        let handles = out.table((0..HANDLE_KINDS).map(|kind| [kind.into(), 0]));
        let map = out.words(&[2, 7, sites[0], sites[1], 8, handles[0], handles[1]]);
        let size = out.align() - start;

        let header = &mut out.0[start as usize..];
        header[..8].copy_from_slice(format!("dex\n{:03}\0", self.version).as_bytes());
        let fixed = [size, if self.version < 41 { 0x70 } else { 0x78 }, 0x1234_5678, 0, 0, map];
        for (at, &word) in fixed.iter().chain(tables.as_flattened()).chain(&[0, 0, 0, start]).enumerate() {
            set_word(header, 0x20 + 4 * at, word);
        }
        start as usize
    }

    fn write_members(&self, out: &mut Out) -> u32 {
        let Method { index, registers, ins, units, tries, handlers, debug } = &self.method;
        let debug = if debug.is_empty() { 0 } else { out.raw(debug) };
        let code = out.align();
        out.halves(&[*registers, *ins, 0, tries.len() as u16]);
        out.words(&[debug, units.len() as u32]);
        out.halves(units);
        out.table(
            tries.iter().map(|&(start, length, list)| [start, u32::from(length) | u32::from(list) << 16]),
        );
        out.raw(handlers);
        let members = out.raw(&[0, 0, 1, 0, *index as u8, 0x8]);
        out.uleb(code);
        members
    }
}

fn write_string(out: &mut Out, string: &[u8]) -> u32 {
    let offset = out.align();
    out.uleb(string.iter().filter(|&byte| byte & 0xc0 != 0x80).count() as u32);
    out.0.extend(string.iter().chain(&[0]));
    offset
}
