//! Large values of datasets and jobs, in compressed chunks.

use sqlx::{PgConnection, PgExecutor};
use uuid::Uuid;

use super::{StoreError, Stored};

const CHUNK_BYTES: usize = 4 << 20;

/// Bytes as LZ4 blocks, each after its unpacked size. Packing and unpacking are for the blocking pool.
#[derive(Clone, Debug, Default)]
pub struct Packed(pub(super) Vec<Vec<u8>>);

impl Packed {
    pub fn new(bytes: &[u8]) -> Self {
        Self(
            bytes
                .chunks(CHUNK_BYTES)
                .map(lz4_flex::compress_prepend_size)
                .collect(),
        )
    }

    pub fn unpack(self) -> Stored<Vec<u8>> {
        let mut bytes = Vec::new();
        for chunk in self.0 {
            bytes.extend(lz4_flex::decompress_size_prepended(&chunk).map_err(StoreError::damaged)?);
        }
        Ok(bytes)
    }
}

/// The statements of one of the two tables of parts.
pub(super) struct Parts {
    insert: &'static str,
    select: &'static str,
}

macro_rules! parts {
    ($table:literal) => {
        Parts {
            insert: concat!(
                "INSERT INTO ", $table, " (owner, part, number, bytes) SELECT $1, * FROM unnest($2::text[], $3::int[], $4::bytea[])"
            ),
            select: concat!("SELECT bytes FROM ", $table, " WHERE owner = $1 AND part = $2 ORDER BY number"),
        }
    };
}

pub(super) const DATASET_PARTS: Parts = parts!("dataset_parts");
pub(super) const JOB_PARTS: Parts = parts!("job_parts");

impl Parts {
    /// Small chunks share a statement.
    pub async fn write(
        &self,
        connection: &mut PgConnection,
        owner: Uuid,
        parts: &[(&str, &Packed)],
    ) -> Stored<()> {
        let mut chunks = Vec::new();
        for (part, packed) in parts {
            chunks.extend(
                packed
                    .0
                    .iter()
                    .zip(0_i32..)
                    .map(|(bytes, number)| (*part, number, bytes.as_slice())),
            );
        }
        let (mut start, mut bytes) = (0, 0);
        for index in 0..chunks.len() {
            bytes += chunks[index].2.len();
            if bytes >= CHUNK_BYTES / 2 || index + 1 == chunks.len() {
                let (names, numbers, values): (Vec<_>, Vec<_>, Vec<_>) =
                    chunks[start..=index].iter().copied().collect();
                sqlx::query(self.insert)
                    .bind(owner)
                    .bind(names)
                    .bind(numbers)
                    .bind(values)
                    .execute(&mut *connection)
                    .await?;
                (start, bytes) = (index + 1, 0);
            }
        }
        Ok(())
    }

    pub async fn read(
        &self,
        executor: impl PgExecutor<'_>,
        owner: Uuid,
        part: &str,
    ) -> Stored<Packed> {
        let chunks: Vec<Vec<u8>> = sqlx::query_scalar(self.select)
            .bind(owner)
            .bind(part)
            .fetch_all(executor)
            .await?;
        match chunks.is_empty() {
            true => Err(StoreError::NotFound(format!("{owner} is no longer stored"))),
            false => Ok(Packed(chunks)),
        }
    }
}
