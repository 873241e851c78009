"""Routes that manage people, tokens and passwords."""

from uuid import UUID

from fastapi import APIRouter, Request
from pydantic import BaseModel

from api.http import cookies
from api.http.dependencies import Admin, Anyone, Db
from api.http.problem_details import openapi_error_responses
from station.admin import people, tokens
from station.admin.sign_in import PasswordChange, change_own_password
from station.errors import Forbidden

router = APIRouter(tags=["access"])


class TokenList(BaseModel):
    tokens: list[tokens.Token]


class NewToken(BaseModel):
    #: Shown this once.
    token: str


class UserList(BaseModel):
    users: list[people.Person]


@router.get("/tokens")
def get_tokens(db: Db, _: Admin) -> TokenList:
    """The tokens, without their secrets."""
    return TokenList(tokens=tokens.list_tokens(db))


@router.post("/tokens", status_code=201)
def post_token(db: Db, _: Admin, token: tokens.NamedRole) -> NewToken:
    """Make a token for a script."""
    return NewToken(token=tokens.add_token(db, token.name, token.role, token.sites))


@router.delete("/tokens/{token_id}", status_code=204)
def delete_token(db: Db, _: Admin, token_id: UUID) -> None:
    """Revoke a token, at once."""
    tokens.revoke_token(db, str(token_id))


@router.get("/users")
def get_users(db: Db, _: Admin) -> UserList:
    """The people who can sign in."""
    return UserList(users=people.list_people(db))


@router.post("/users", status_code=201, responses=openapi_error_responses(409))
def post_user(db: Db, _: Admin, user: people.NewPerson) -> people.Person:
    """Let someone sign in."""
    return people.add_person(db, user.name, user.role, user.password, user.sites)


@router.patch("/users/{user_id}", responses=openapi_error_responses(409))
def patch_user(db: Db, _: Admin, user_id: UUID, change: people.PersonChange) -> people.Person:
    """Change someone's role or sites, or disable one who has left. It holds at once."""
    return people.change_person(db, str(user_id), change)


@router.put("/account/password", status_code=204, responses=openapi_error_responses(429))
def put_own_password(request: Request, db: Db, actor: Anyone, change: PasswordChange) -> None:
    """Change your own password, which ends your other sign-ins."""
    secret = cookies.sign_in_secret(request)
    if actor.person_id is None or secret is None:
        raise Forbidden("a token has no password; sign in as a person")
    change_own_password(db, secret, change, request.client.host if request.client else "")


@router.put("/users/{user_id}/password", status_code=204)
def put_password(db: Db, _: Admin, user_id: UUID, new: people.NewPassword) -> None:
    """Set someone's password, which signs them out everywhere."""
    people.set_password(db, str(user_id), new.password)


@router.delete("/users/{user_id}", status_code=204, responses=openapi_error_responses(409))
def delete_user(db: Db, _: Admin, user_id: UUID) -> None:
    """Take away someone's access. What they recorded keeps their name."""
    people.remove_person(db, str(user_id))
