//! The names of the sample types.

use crate::SampleType::{self, F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};

/// Each type's names; the first is the one that is written.
pub const TYPES: [(SampleType, &str); 10] = [
    (I8, "int8,int8_t,signed char"),
    (U8, "uint8,uint8_t,uchar,unsigned char"),
    (I16, "int16,int16_t,short,short int,signed short,signed short int"),
    (U16, "uint16,uint16_t,ushort,unsigned short,unsigned short int"),
    (I32, "int32,int32_t,int,signed int"),
    (U32, "uint32,uint32_t,uint,unsigned int"),
    (I64, "int64,int64_t,longlong,long long,long long int,signed long long,signed long long int"),
    (U64, "uint64,uint64_t,ulonglong,unsigned long long,unsigned long long int"),
    (F32, "float"),
    (F64, "double"),
];
