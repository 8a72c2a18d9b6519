"""A SQLAlchemy project at work; see test_projects.py."""
import datetime
import sys

import sqlalchemy as sa
from sqlalchemy import func, orm, select
from sqlalchemy.dialects.sqlite import insert

import firecrest
from recorder import Recorder

PATH, WAY = sys.argv[1:]
engine = sa.create_engine(
    f"sqlite:///{PATH}", connect_args={"factory": firecrest.Connection} if WAY == "package" else {})
session = orm.Session(engine)
record = Recorder(PATH, WAY, "sale", lambda: session.connection().connection.driver_connection)


class Base(orm.DeclarativeBase):
    pass


class Shop(Base):
    __tablename__ = "shop"
    code: orm.Mapped[str] = orm.mapped_column(primary_key=True)
    land: orm.Mapped[str]
    sales = orm.relationship("Sale", cascade="all, delete")


class Sale(Base):
    __tablename__ = "sale"
    id: orm.Mapped[int] = orm.mapped_column(primary_key=True)
    shop: orm.Mapped[str] = orm.mapped_column(sa.ForeignKey("shop.code"), index=True)
    receipt: orm.Mapped[int] = orm.mapped_column(unique=True)
    day: orm.Mapped[datetime.date]
    cents: orm.Mapped[int]


def sale(n, **changes):
    return {"shop": f"s{n % 40}", "receipt": n, "day": datetime.date(2025, 1, 1 + n % 28),
            "cents": n * 7 % 1000, **changes}


def rows(statement, parameters=None):
    return [row._asdict() for row in session.execute(statement, parameters)]


def report():
    dear = select(Sale.day, Sale.cents).where(Sale.cents > 900).subquery()
    for statement in [
        select(Sale.day, func.count(), func.sum(Sale.cents)).group_by(Sale.day).order_by(Sale.day),
        select(Shop.land, func.avg(Sale.cents)).join(Shop.sales).group_by(Shop.land)
        .having(func.count() > 10).order_by(Shop.land),
        select(func.count(Sale.day.distinct())).where(Sale.cents.in_([1, 2, 3])),
        select(dear.c.day, func.max(dear.c.cents)).group_by(dear.c.day).order_by(dear.c.day),
        select(*Sale.__table__.c).where(Sale.day == datetime.date(2025, 1, 3), Sale.cents < 20)
        .order_by(Sale.receipt).limit(5),
    ]:
        record.heavy(lambda: rows(statement))
    record(session.get(Sale, 77).cents)


def write():
    new = Sale(**sale(-1))
    session.add(new)
    session.flush()
    new.cents = 1
    record(new.id)
    record(rows(insert(Sale).returning(Sale.id, sort_by_parameter_order=True),
                [sale(n) for n in range(20000, 20020)]))
    upsert = insert(Sale).values([sale(n, cents=2) for n in range(11995, 12005)])
    record(rows(upsert.on_conflict_do_update(
        index_elements=[Sale.receipt], set_={"cents": upsert.excluded.cents}).returning(Sale.id)))
    session.execute(sa.update(Sale), [{"id": n, "cents": 3} for n in range(1, 50)])
    record(rows(sa.delete(Sale).where(Sale.cents == 999).returning(Sale.receipt)))
    record(session.execute(sa.update(Sale).where(Sale.cents == 998).values(cents=0)).rowcount)
    session.delete(session.get(Shop, "s39"))
    session.commit()
    session.execute(sa.delete(Sale).where(Sale.cents == 1))
    report()
    session.rollback()


def add_column():
    session.execute(sa.text("ALTER TABLE sale ADD note TEXT"))


def rebuild():
    """As Alembic's batch mode does."""
    metadata = sa.MetaData()
    old = sa.Table("sale", metadata, autoload_with=session.connection())
    new = old.to_metadata(metadata, name="new_sale")
    new.indexes.clear()
    new.c.cents.type = sa.Float()
    new.create(session.connection())
    session.execute(new.insert().from_select(old.c.keys(), old.select()))
    old.drop(session.connection())
    session.execute(sa.text("ALTER TABLE new_sale RENAME TO sale"))


def disconnect():
    session.close()
    engine.dispose()


Base.metadata.create_all(engine)
session.add_all(Shop(code=f"s{n}", land=f"l{n % 3}") for n in range(40))
session.execute(insert(Sale), [sale(n) for n in range(12000)])
session.commit()
record.mirror()
report()
write()
report()
for migrate in add_column, rebuild:
    migrate()
    session.commit()
    record.after_migration(report, disconnect)
