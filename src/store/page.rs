//! Lists, newest first, a page at a time.

use serde::Serialize;
use sqlx::postgres::PgRow;
use sqlx::{FromRow, PgPool, Postgres, QueryBuilder};
use utoipa::ToSchema;
use uuid::Uuid;

use super::Stored;

#[derive(Debug, Serialize, ToSchema)]
pub struct Page<T> {
    /// The page's items, newest first.
    pub items: Vec<T>,
    /// The value to pass as `after` for the next page. It is null on the last.
    #[schema(required)]
    pub next: Option<Uuid>,
}

#[derive(Clone, Copy, Debug)]
pub struct Paging {
    pub limit: u16,
    pub after: Option<Uuid>,
}

impl Paging {
    /// `select` ends with its table. Each filter that has a value is a column which must equal it.
    pub(super) async fn fetch<T: for<'r> FromRow<'r, PgRow> + Send + Unpin>(
        self,
        pool: &PgPool,
        select: &'static str,
        workspace: &str,
        filters: &[(&'static str, Option<&str>)],
        id: fn(&T) -> Uuid,
    ) -> Stored<Page<T>> {
        let mut query = QueryBuilder::<Postgres>::new(select);
        query.push(" WHERE workspace = ").push_bind(workspace);
        for (column, value) in filters {
            if let Some(value) = value {
                query
                    .push(format_args!(" AND {column} = "))
                    .push_bind(*value);
            }
        }
        if let Some(after) = self.after {
            query.push(" AND id < ").push_bind(after);
        }
        query
            .push(" ORDER BY id DESC LIMIT ")
            .push_bind(i64::from(self.limit) + 1);
        let mut items: Vec<T> = query.build_query_as().fetch_all(pool).await?;
        let has_more = items.len() > self.limit.into();
        items.truncate(self.limit.into());
        Ok(Page {
            next: items.last().filter(|_| has_more).map(id),
            items,
        })
    }
}
