import pytest

from fogcache.support.errors import InputError


@pytest.mark.parametrize(
    "header",
    [
        "TIMESTAMP,URL,Host,PoP,Bytes",
        "date,key,client,edge,size",
        "Time,object,IP,Server,SIZE",
        "ts,movieId,userId,node,body_bytes_sent",
    ],
)
def test_usual_names(read, header):
    roles = ("time", "item", "user", "node", "size")
    reading = read(f"{header}\n2,a,u,n,5\n1,b,u,m,6\n")
    assert reading.columns == dict(zip(roles, header.split(","), strict=True))
    assert reading.trace.size_bytes.tolist() == [6, 5]


@pytest.mark.parametrize("header", ["url,key", "url,url"])
def test_two_columns_that_could_be_the_item(read, header):
    content = f"{header}\na,x\nb,x\n"
    with pytest.raises(InputError, match=r"column 1.*column 2.*--column item="):
        read(content)
    assert read(content, columns={"item": "2"}).trace.item_count == 1


def test_a_column_passed_over_is_noted(read):
    reading = read("id,url\n1,a\n2,a\n")
    assert reading.trace.item_count == 1
    assert "the item is column 'url', not 'id'" in reading.notes()[0]


def test_a_copy_of_the_user_column_does_not_compete(read):
    assert read("remote_ip,client_ip,url\na,a,x\nb,b,x\n").trace.user.tolist() == [0, 1]


def test_one_known_name_makes_a_header_below_export_details(read):
    assert len(read("Date,2024-01-01\nUser,bob\nurl,x\n/a,1\n/b,2\n").trace) == 2


def test_an_empty_column_does_not_compete(read):
    assert read("ip,user,url\na,-,x\nb,-,x\n").columns["user"] == "ip"


def test_columns_are_chosen_by_name_or_number_or_left_out(read):
    content = "Wann;Was;Wer;size\n2;a;u;5\n1;b;v;5\n3;b;v;5\n"
    with pytest.raises(InputError, match=r"2 'Was'.*--column item="):
        read(content)
    trace = read(content, columns={"item": "was", "time": "1", "node": "Wer", "size": "none"}).trace
    assert trace.item.tolist() == trace.node.tolist() == [0, 1, 0]
    assert trace.size_bytes is trace.user is None


def test_a_header_of_unknown_words_is_not_a_request(read):
    assert len(read("wann,was\n1,a\n2,b\n", columns={"item": "2"}).trace) == 2
    assert len(read("wer,was\nu,a\nv,b\n", columns={"item": "was"}).trace) == 2


def test_a_first_row_with_usual_names_as_values_is_a_request(read):
    assert len(read("1,key,client\n2,a,client\n", columns={"item": "2"}).trace) == 2


@pytest.mark.parametrize(
    "content",
    [
        "1,2,3\n2,3,4\n",
        "1 2 1710324000\n2 3 1710324001\n",
        "".join(f"{time} {time % 3} {time * 7}\n" for time in range(40)),
        "1 2\n1 3\n",
    ],
    ids=["commas", "user item time", "time user item", "pairs"],
)
def test_columns_without_a_header_or_a_custom_are_not_guessed(read, content):
    with pytest.raises(InputError, match="--column item="):
        read(content)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"items": "1"}, "did you mean 'item'"),
        ({"item": "3"}, "no column '3'"),
        ({"item": "0"}, "no column '0'"),
        ({"user": "who"}, "no column 'who'"),
        ({"item": "none"}, "needs an item"),
    ],
)
def test_bad_choices(read, columns, message):
    with pytest.raises(InputError, match=message):
        read("time,url\n1,a\n", columns=columns)


@pytest.mark.parametrize("status", ["status", "Response"])
def test_a_table_with_method_and_status_is_filtered(read, status):
    rows = "a,GET,200\nb,POST,200\nc,GET,404\nd,get,304\ne,GET,301\nf,GET,2000\n"
    assert len(read(f"url,method,{status}\n{rows}").trace) == 2


def test_a_status_alone_does_not_filter(read):
    content = "url,status\na,200\nb,404\n"
    assert len(read(content).trace) == 2
    assert len(read(content, columns={"status": "status"}).trace) == 1
