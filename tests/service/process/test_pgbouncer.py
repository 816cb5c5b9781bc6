from concurrent.futures import ThreadPoolExecutor

from tests.support.needs import need
from tests.support.postgres import find_pgbouncer, pgbouncer
from tests.support.servers import running, value_of
from tests.support.sounds import encode, say, take


def test_the_store_works_through_pgbouncer_in_transaction_mode(tmp_path, postgres):
    need(find_pgbouncer(), "needs PgBouncer")
    with pgbouncer(postgres) as port:
        url = postgres.new_database().replace(f":{postgres.port}/", f":{port}/")
        with running(tmp_path, database_url=url) as server, ThreadPoolExecutor(8) as pool:
            assert server.http.put("/v1/grammars/menu", content="for one\nsales").is_success

            def use(number):
                assert server.enroll(f"s{number % 9}", "home", encode(take("4", 0))).is_success
                return value_of(server.recognize(encode(say("41")), grammar="menu"))

            assert set(pool.map(use, range(60))) == {"for one"}
