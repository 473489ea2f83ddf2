"""Counts of given names by sex, which of them a dataset uses, and people's corrections of sex."""

from datetime import datetime
from typing import Any

from sqlalchemy import JSON, CheckConstraint, ForeignKey
from sqlalchemy.orm import Mapped, mapped_column

from workbench.core.selection import SEXES
from workbench.store.tables.base import Base, ImportKey, Key, Small, one_of


class NameTable(Base):
    """A named list of given names. The shipped one is called `ssa`."""

    __tablename__ = "name_table"

    key: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)


class NameSex(Base):
    """Girls and boys given a name in a year, or in any year where the list does not say."""

    __tablename__ = "name_sex"

    key: Mapped[Key]
    table_key: Mapped[int] = mapped_column(ForeignKey("name_table.key"))
    import_key: Mapped[ImportKey | None]
    name: Mapped[str] = mapped_column(index=True)
    birth_year: Mapped[Small | None]
    female: Mapped[int]
    male: Mapped[int]


class SexSetting(Base):
    """The name tables that a dataset consults, in order, and the share that decides. The latest holds."""

    __tablename__ = "sex_setting"

    key: Mapped[Key]
    dataset_key: Mapped[int] = mapped_column(ForeignKey("dataset.key"))
    tables: Mapped[list[Any]] = mapped_column(JSON)
    share: Mapped[float]
    author: Mapped[str]
    made_at: Mapped[datetime]


class SexOverride(Base):
    """A correction for one record, or for everyone in a dataset with a given name.

    The latest holds, and one without a sex takes the correction back.
    """

    __tablename__ = "sex_override"
    __table_args__ = (
        one_of("sex", SEXES),
        CheckConstraint("(name IS NULL) <> (record_key IS NULL)", name="one_subject"),
    )

    key: Mapped[Key]
    dataset_key: Mapped[int] = mapped_column(ForeignKey("dataset.key"))
    name: Mapped[str | None]
    record_key: Mapped[int | None] = mapped_column(ForeignKey("death_record.key"), index=True)
    sex: Mapped[str | None]
    author: Mapped[str]
    reason: Mapped[str | None]
    made_at: Mapped[datetime]
