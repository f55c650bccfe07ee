//! The layout of Dalvik instructions and of their payloads. Addresses count 16-bit units.

/// The opcodes that are told apart by name. A family is named by its first and last member.
pub(crate) mod opcode {
    pub const NOP: u8 = 0x00;
    pub const MOVE_RESULT: u8 = 0x0a;
    pub const MOVE_RESULT_WIDE: u8 = 0x0b;
    pub const MOVE_RESULT_OBJECT: u8 = 0x0c;
    pub const CONST_STRING: u8 = 0x1a;
    pub const CONST_STRING_JUMBO: u8 = 0x1b;
    pub const FILLED_NEW_ARRAY: u8 = 0x24;
    pub const FILLED_NEW_ARRAY_RANGE: u8 = 0x25;
    pub const FILL_ARRAY_DATA: u8 = 0x26;
    pub const GOTO: u8 = 0x28;
    pub const PACKED_SWITCH: u8 = 0x2b;
    pub const SPARSE_SWITCH: u8 = 0x2c;
    pub const INVOKE_VIRTUAL: u8 = 0x6e;
    pub const INVOKE_INTERFACE_RANGE: u8 = 0x78;
    pub const INVOKE_POLYMORPHIC: u8 = 0xfa;
    pub const INVOKE_POLYMORPHIC_RANGE: u8 = 0xfb;
    pub const INVOKE_CUSTOM: u8 = 0xfc;
    pub const INVOKE_CUSTOM_RANGE: u8 = 0xfd;
}

const PACKED_PAYLOAD: u32 = 0x0100;
const SPARSE_PAYLOAD: u32 = 0x0200;
const ARRAY_PAYLOAD: u32 = 0x0300;

/// The specification's format ids, whose first digit is the length. Formats that differ only in what
/// their literal means are one here.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    Unused,
    F10x,
    F12x,
    F11n,
    F11x,
    F10t,
    F22x,
    F21s,
    F21c,
    F23x,
    F22b,
    F22s,
    F22c,
    F32x,
    F31i,
    F31c,
    F35c,
    F3rc,
    F45cc,
    F4rcc,
    F51l,
}

/// Where control goes after an instruction that does not throw.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flow {
    Next,
    Stop,
    Jump,
    Branch,
    Switch,
}

/// The table that an instruction's index points into.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pool {
    String,
    Type,
    Field,
    Method,
    /// A method, and a prototype in [`Instruction::proto`].
    MethodAndProto,
    CallSite,
    Handle,
    Proto,
}

#[derive(Debug, Clone, Copy)]
struct Encoding {
    format: Format,
    length: u8,
    flow: Flow,
    pool: Option<Pool>,
}

const fn encoding(opcode: u8) -> Encoding {
    use Format::*;
    let (format, length) = match opcode {
        0x00 | 0x0e => (F10x, 1),
        0x01 | 0x04 | 0x07 | 0x21 | 0x7b..=0x8f | 0xb0..=0xcf => (F12x, 1),
        0x12 => (F11n, 1),
        0x0a..=0x0d | 0x0f..=0x11 | 0x1d | 0x1e | 0x27 => (F11x, 1),
        0x28 => (F10t, 1),
        0x02 | 0x05 | 0x08 => (F22x, 2),
        0x13 | 0x15 | 0x16 | 0x19 | 0x29 | 0x38..=0x3d => (F21s, 2),
        0x1a | 0x1c | 0x1f | 0x22 | 0x60..=0x6d | 0xfe | 0xff => (F21c, 2),
        0x2d..=0x31 | 0x44..=0x51 | 0x90..=0xaf => (F23x, 2),
        0xd8..=0xe2 => (F22b, 2),
        0x32..=0x37 | 0xd0..=0xd7 => (F22s, 2),
        0x20 | 0x23 | 0x52..=0x5f => (F22c, 2),
        0x03 | 0x06 | 0x09 => (F32x, 3),
        0x14 | 0x17 | 0x26 | 0x2a..=0x2c => (F31i, 3),
        0x1b => (F31c, 3),
        0x24 | 0x6e..=0x72 | 0xfc => (F35c, 3),
        0x25 | 0x74..=0x78 | 0xfd => (F3rc, 3),
        0xfa => (F45cc, 4),
        0xfb => (F4rcc, 4),
        0x18 => (F51l, 5),
        0x3e..=0x43 | 0x73 | 0x79 | 0x7a | 0xe3..=0xf9 => (Unused, 1),
    };
    let flow = match opcode {
        0x0e..=0x11 | 0x27 => Flow::Stop,
        0x28..=0x2a => Flow::Jump,
        0x2b | 0x2c => Flow::Switch,
        0x32..=0x3d => Flow::Branch,
        _ => Flow::Next,
    };
    let pool = match opcode {
        0x1a | 0x1b => Some(Pool::String),
        0x1c | 0x1f | 0x20 | 0x22..=0x25 => Some(Pool::Type),
        0x52..=0x6d => Some(Pool::Field),
        0x6e..=0x72 | 0x74..=0x78 => Some(Pool::Method),
        0xfa | 0xfb => Some(Pool::MethodAndProto),
        0xfc | 0xfd => Some(Pool::CallSite),
        0xfe => Some(Pool::Handle),
        0xff => Some(Pool::Proto),
        _ => None,
    };
    Encoding { format, length, flow, pool }
}

static ENCODINGS: [Encoding; 256] = {
    let mut table = [encoding(0); 256];
    let mut opcode = 0;
    while opcode < table.len() {
        table[opcode] = encoding(opcode as u8);
        opcode += 1;
    }
    table
};

/// One whole instruction. Operands are decoded when they are asked for.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Instruction<'a> {
    pub opcode: u8,
    encoding: Encoding,
    units: &'a [[u8; 2]],
}

impl Instruction<'_> {
    #[inline]
    pub fn len(&self) -> u32 {
        self.encoding.length.into()
    }

    #[inline]
    pub fn flow(&self) -> Flow {
        self.encoding.flow
    }

    #[inline]
    pub fn pool(&self) -> Option<Pool> {
        self.encoding.pool
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        self.units.as_flattened()
    }

    #[inline]
    fn unit(&self, at: usize) -> u32 {
        u16::from_le_bytes(self.units[at]).into()
    }

    fn pair(&self, at: usize) -> u32 {
        self.unit(at) | self.unit(at + 1) << 16
    }

    /// The register operands in the specification's order, padded with zeros.
    #[inline]
    pub fn registers(&self) -> [u32; 3] {
        use Format::*;
        let high = self.unit(0) >> 8;
        match self.encoding.format {
            F12x | F11n | F22s | F22c => [high & 0xf, high >> 4, 0],
            F22x => [high, self.unit(1), 0],
            F23x | F22b => [high, self.unit(1) & 0xff, self.unit(1) >> 8],
            F32x => [self.unit(1), self.unit(2), 0],
            _ => [high, 0, 0],
        }
    }

    /// The literal or relative address, sign-extended and not yet shifted.
    #[inline]
    pub fn literal(&self) -> i64 {
        use Format::*;
        match self.encoding.format {
            F11n => (self.unit(0) as i16 >> 12).into(),
            F10t => (self.unit(0) as i16 >> 8).into(),
            F22b => (self.unit(1) as i16 >> 8).into(),
            F21s | F22s => (self.unit(1) as i16).into(),
            F31i => (self.pair(1) as i32).into(),
            F51l => i64::from(self.pair(1)) | i64::from(self.pair(3)) << 32,
            _ => 0,
        }
    }

    /// Where the branch or payload of an instruction at `address` is.
    #[inline]
    pub fn target(&self, address: u32) -> u32 {
        address.wrapping_add(self.literal() as u32)
    }

    /// Only for an instruction that has a [`Pool`].
    #[inline]
    pub fn index(&self) -> u32 {
        if self.encoding.format == Format::F31c { self.pair(1) } else { self.unit(1) }
    }

    /// Only for [`Pool::MethodAndProto`].
    pub fn proto(&self) -> u32 {
        self.unit(3)
    }

    /// The registers of a call or `filled-new-array`, two for a wide value.
    #[inline]
    pub fn arguments(&self) -> Option<impl ExactSizeIterator<Item = u32> + use<>> {
        let is_range = matches!(self.encoding.format, Format::F3rc | Format::F4rcc);
        let (high, first) = (self.unit(0) >> 8, self.unit(2));
        let count = if is_range { high } else { Some(high >> 4).filter(|&count| count <= 5)? };
        let nibbles = first | (high & 0xf) << 16;
        Some((0..count).map(move |at| if is_range { first + at } else { nibbles >> (4 * at) & 0xf }))
    }
}

/// The instructions and payloads of one method.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Units<'a>(pub(super) &'a [[u8; 2]]);

impl<'a> Units<'a> {
    #[inline]
    pub fn len(self) -> u32 {
        self.0.len() as u32
    }

    /// The low byte of every unit, which is an opcode where an instruction starts.
    pub fn low_bytes(self) -> impl Iterator<Item = u8> {
        self.0.iter().map(|unit| unit[0])
    }

    #[inline]
    fn unit(self, address: usize) -> Option<u32> {
        self.0.get(address).map(|&unit| u16::from_le_bytes(unit).into())
    }

    /// `None` for an unused opcode, a payload, or an instruction that runs past the end.
    #[inline]
    pub fn instruction(self, address: u32) -> Option<Instruction<'a>> {
        let rest = self.0.get(address as usize..)?;
        let [opcode, high] = *rest.first()?;
        let encoding = ENCODINGS[usize::from(opcode)];
        if encoding.format == Format::Unused || opcode == opcode::NOP && high != 0 {
            return None;
        }
        Some(Instruction { opcode, encoding, units: rest.get(..encoding.length.into())? })
    }

    /// The keys and target addresses of the switch at `address`.
    pub fn cases(
        self,
        switch: &Instruction,
        address: u32,
    ) -> Option<impl ExactSizeIterator<Item = (i32, u32)> + use<'a>> {
        let payload = switch.target(address) as usize;
        let is_packed = switch.opcode == opcode::PACKED_SWITCH;
        self.unit(payload).filter(|&kind| kind == if is_packed { PACKED_PAYLOAD } else { SPARSE_PAYLOAD })?;
        let count = self.unit(payload + 1)? as usize;
        let words = self.0.get(payload + 2..)?.as_flattened().as_chunks::<4>().0;
        let (keys, targets) = words.split_at_checked(if is_packed { 1 } else { count })?;
        Some(targets.get(..count)?.iter().enumerate().map(move |(at, &target)| {
            let (key, step) = if is_packed { (keys[0], at as i32) } else { (keys[at], 0) };
            (i32::from_le_bytes(key).wrapping_add(step), address.wrapping_add(u32::from_le_bytes(target)))
        }))
    }

    /// Whether a whole `fill-array-data` payload lies at `address`.
    pub fn has_array_data(self, address: u32) -> bool {
        let rest = Self(self.0.get(address as usize..).unwrap_or_default());
        let [Some(ARRAY_PAYLOAD), Some(width), Some(low), Some(high)] = [0, 1, 2, 3].map(|at| rest.unit(at))
        else {
            return false;
        };
        4 + (u64::from(width) * u64::from(low | high << 16)).div_ceil(2) <= rest.len().into()
    }
}
