"""Routes for a day's estimates by satellite message or radio."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import BaseModel, StringConstraints

from api.http.dependencies import Db, MaySettle
from station.field.messages.listing import ReadMessage, list_messages
from station.field.messages.reading import (
    MessageWithdrawal,
    WithdrawnMessages,
    read_message,
    withdraw_message,
)
from station.field.messages.writing import write_message
from station.validation import CalendarDay, InputModel

router = APIRouter(prefix="/sites/{site}", tags=["sync"])


class Message(InputModel):
    #: There is room for a whole email around the message.
    text: Annotated[str, StringConstraints(max_length=20_000)]


class MessageList(BaseModel):
    messages: list[ReadMessage]


@router.get("/message")
def get_message(db: Db, site: str, day: CalendarDay) -> Message:
    """Write a day's estimates as a short text, for a satellite messenger or the radio."""
    return Message(text=write_message(db, site, day))


@router.post("/message")
def post_message(db: Db, office: MaySettle, site: str, message: Message) -> ReadMessage:
    """Store the message that is in a text, and say whether it is used."""
    return read_message(db, message.text, office.name, only_site=site.lower())


@router.post("/message/withdrawal")
def post_message_withdrawal(
    db: Db, office: MaySettle, site: str, withdrawal: MessageWithdrawal
) -> WithdrawnMessages:
    """Withdraw a day's messages. Reading one again brings it back."""
    return withdraw_message(db, site, withdrawal, office.name)


@router.get("/messages")
def get_messages(db: Db, site: str) -> MessageList:
    """List the messages of the last season that has any, and whether each is used."""
    return MessageList(messages=list_messages(db, site))
