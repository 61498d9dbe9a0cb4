//! Uploads in gzip, zip and Parquet.

use std::io::Write;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArrayType, DoubleType, FloatType, Int32Type, Int64Type};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use super::{BOOK, assert_reads_as, assert_refused, policies, read};
use crate::dataset::DatasetKind::{Market, Portfolio};
use crate::ingest::Limits;
use crate::ingest::tests::writers::zipped;
use crate::ingest::tests::{read_files, try_read};

fn gzipped(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn an_archive_gives_the_rows_of_the_files_in_it() {
    let (first, second) = BOOK.split_at(40);
    for file in [
        gzipped(BOOK),
        [gzipped(first), gzipped(second)].concat(),
        zipped(&[
            ("extract/book.csv", BOOK),
            ("README.txt", "Our book."),
            ("__MACOSX/._book.csv", "x"),
        ]),
        gzipped(zipped(&[("book.csv", BOOK)])),
    ] {
        assert_reads_as(Portfolio, file, &[], BOOK);
    }
}

#[test]
fn the_files_of_a_zip_join_or_one_is_chosen() {
    let file = zipped(&[
        ("a.csv", "Date,Close\n2020-10-01,1"),
        ("b.csv", "Date,Close\n2020-10-01,2"),
    ]);
    assert_reads_as(Market, &file, &[], "date,a,b\n2020-10-01,1,2");
    assert_reads_as(Market, &file, &[("file", "b.csv")], "date,b\n2020-10-01,2");
    assert_refused(Market, &file, &[("file", "c.csv")], "a.csv, b.csv");
    assert_refused(Portfolio, BOOK, &[("file", "c.csv")], "option file");
}

#[test]
fn an_archive_that_is_cut_short_nested_or_too_large_is_refused() {
    let packed = gzipped(BOOK);
    assert_refused(Portfolio, &packed[..packed.len() - 9], &[], "cut short");
    assert_refused(Portfolio, gzipped(gzipped(&packed)), &[], "within archives");
    let limits = Limits {
        unpacked_bytes: 150,
        ..Limits::DEFAULT
    };
    for file in [
        gzipped(BOOK.repeat(2)),
        zipped(&[("a.csv", BOOK), ("b.csv", BOOK)]),
        parquet(Compression::SNAPPY, WriterVersion::PARQUET_1_0),
    ] {
        let message = read_files(Portfolio, &[("book", &file)], &[], &limits).unwrap_err();
        assert!(message.contains("--max-unpacked-bytes"), "{message}");
    }
}

fn parquet(compression: Compression, version: WriterVersion) -> Vec<u8> {
    let schema = "message book {
        required binary product (STRING); required int32 dob (DATE); required int64 issue_date (TIMESTAMP(MICROS,false));
        optional int64 benefit (DECIMAL(12,2)); optional double premium; optional float escalation;
    }";
    let properties = WriterProperties::builder()
        .set_compression(compression)
        .set_writer_version(version);
    let (schema, properties) = (
        Arc::new(parse_message_type(schema).unwrap()),
        Arc::new(properties.build()),
    );
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, properties).unwrap();
    let mut group = writer.next_row_group().unwrap();
    macro_rules! column {
        ($type:ty, $values:expr, $levels:expr) => {
            let mut column = group.next_column().unwrap().unwrap();
            column
                .typed::<$type>()
                .write_batch(&$values, $levels, None)
                .unwrap();
            column.close().unwrap();
        };
    }
    column!(ByteArrayType, ["term".into(), "annuity".into()], None);
    column!(Int32Type, [3726, -5355], None);
    column!(Int64Type, [1_561_982_400_000_000, -1], None);
    column!(Int64Type, [25_000_050], Some(&[1, 0]));
    column!(DoubleType, [812.405, f64::NAN], Some(&[1, 1]));
    column!(FloatType, [0.03], Some(&[0, 1]));
    group.close().unwrap();
    writer.into_inner().unwrap()
}

const ON: [(&str, &str); 1] = [("valuation_date", "2025-12-31")];

#[test]
fn parquet_gives_the_rows_of_the_same_csv() {
    let clean = "product,dob,issue_date,benefit,premium,escalation\n\
        term,1980-03-15,2019-07-01,250000.5,812.405,\nannuity,1955-05-05,1969-12-31,,,0.03";
    let codecs = [
        Compression::SNAPPY,
        Compression::GZIP(Default::default()),
        Compression::ZSTD(Default::default()),
        Compression::UNCOMPRESSED,
    ];
    for compression in codecs {
        for version in [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0] {
            let file = parquet(compression, version);
            assert_eq!(policies(&file, &ON), policies(clean, &ON));
            assert_eq!(
                read(Portfolio, file, &ON).summary.read[0].container,
                "parquet"
            );
        }
    }
}

#[test]
fn a_damaged_parquet_file_gives_its_rows_or_a_refusal() {
    let whole = parquet(Compression::SNAPPY, WriterVersion::PARQUET_1_0);
    assert_refused(Portfolio, &whole[..whole.len() - 1], &ON, "damaged");
    let mut refusals = 0;
    for place in (4..whole.len()).step_by(3) {
        let mut file = whole.clone();
        file[place] ^= 0xff;
        match try_read(Portfolio, file, &ON) {
            Ok(read) => assert!(read.summary.rows <= 2),
            Err(_) => refusals += 1,
        }
    }
    assert!(refusals > 50);
}
