"""The kinds of source that evidence comes from."""

from enum import StrEnum


class EvidenceKind(StrEnum):
    CENSUS = "census"
    DRAFT_CARD = "draft-card"
    BIRTH = "birth"
    BAPTISM = "baptism"
    MARRIAGE = "marriage"
    SS_APPLICATION = "ss-application"
    GRAVE = "grave"
    OBITUARY = "obituary"
    DIRECTORY = "directory"
    OTHER = "other"


BIRTH_RECORDS = frozenset({EvidenceKind.BIRTH, EvidenceKind.BAPTISM})
