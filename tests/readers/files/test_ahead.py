import pytest

from mfiv.readers.files.ahead import one_ahead


@pytest.mark.parametrize("count", range(6))
def test_the_items_come_in_order_and_an_error_in_its_place(count):
    def failing():
        yield from range(count)
        raise ValueError("after the last")

    assert list(one_ahead(iter(range(count)))) == list(range(count))
    seen = []
    with pytest.raises(ValueError, match="after the last"):
        seen.extend(one_ahead(failing()))
    assert seen == list(range(count))
