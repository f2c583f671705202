import pytest

from grouped_mortality.errors import InputError
from grouped_mortality.parameters.run import Settings
from grouped_mortality.urls import without_credentials


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("https://ann:hunter2@host:5000/api", "https://***@host:5000/api"),
        ("postgresql+psycopg://ann:hun@ter/2@host/db", "postgresql+psycopg://***@host/db"),
        ("https://hunter2@host/a.csv", "https://***@host/a.csv"),
        ("https://host/a.csv?sig=hunter2&x=1", "https://host/a.csv?sig=***&x=***"),
        ("s3://bucket/a@b.csv", "s3://bucket/a@b.csv"),
        ("models:/name@production", "models:/name@production"),
    ],
)
def test_credentials_reach_no_message_and_no_stored_setting(url, shown):
    assert without_credentials(f"At {url} there") == str(InputError(f"At {url} there")) == f"At {shown} there"
    settings = Settings.of(data={"path": url})
    assert settings.flat()["data.path"] == shown
    assert f'"path": "{shown}",' in settings.to_json()
