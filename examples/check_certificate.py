"""Checks the prices in a certificate of a bound on weighted CCT, in exact fractions.

    python3 check_certificate.py TRACE.csv CERTIFICATE.json [RATES.csv]

The trace has the columns coflow, src, dst and size, and may have release and weight. Sizes
are packets and times are slots. The rates have the columns port and rate. docs/proofs.md has the
formulas. Blocks and other kinds of part are left out, which only lowers the bound.
The exit status is 1 if a rule is broken, or if prices are all the evidence and they fall short.
"""

import csv
import json
import sys
from collections import Counter, defaultdict
from fractions import Fraction


def require(condition, cause):
    if not condition:
        sys.exit(f"Refused: {cause}.")


def read_rows(path, required, optional=()):
    with open(path, newline="", encoding="utf-8-sig") as file:
        table = csv.DictReader(line for line in file if not line.startswith("#"))
        known = set(required) <= set(table.fieldnames or ()) <= {*required, *optional}
        require(known, f"the columns of {path} must be {required}, and any of {optional}")
        yield from table


class Coflow:
    def __init__(self, weight, packets, rates):
        """`packets` counts them by release and port."""
        self.weight, self.release = weight, min(release for release, _ in packets)
        # When it would keep each port busy if it had the switch to itself, as [start, end].
        self.busy = defaultdict(list)
        for (release, port), count in sorted(packets.items()):
            stretches = self.busy[port]
            if not stretches or stretches[-1][1] < release:
                stretches.append([release, release])
            stretches[-1][1] += Fraction(count) / rates.get(port[1], 1)
        self.earliest = max(stretches[-1][1] for stretches in self.busy.values())
        self.weighted_alone = weight * (self.earliest - self.release)

    def load_after(self, port, time):
        """Its load on the port that cannot have been sent before that time."""
        return sum(end - max(start, time) for start, end in self.busy.get(port, ()) if end > time)


def read_trace(path, rates):
    packets, weights = defaultdict(Counter), {}
    for row in read_rows(path, ("coflow", "src", "dst", "size"), ("release", "weight", "deadline")):
        if int(row["size"]) > 0:
            for port in ("in", row["src"]), ("out", row["dst"]):
                packets[row["coflow"]][int(row.get("release") or 0), port] += int(row["size"])
        if row.get("weight"):
            weights[row["coflow"]] = float(row["weight"])
    return {name: Coflow(Fraction(weights.get(name, 1)), packets[name], rates) for name in packets}


def priced_bound(part):
    """The sum of b[k], and of min(A[k, j], A[j, k]) over pairs, for (name, coflow, rows)."""
    total, earlier = 0, []
    for name, coflow, rows in part:
        rows = [((side, port), Fraction(float(a)), Fraction(float(p))) for side, port, a, p in rows]
        require(all(price >= 0 for _, _, price in rows), f"{name!r} has a negative price")
        require(sum(row[2] for row in rows) <= coflow.weight, f"{name!r} pays more than its weight")
        require(all(row[1] <= coflow.earliest for row in rows), f"a window of {name!r} opens too late")
        total += coflow.weighted_alone
        total += sum(price * (a + coflow.load_after(port, a) - coflow.earliest) for port, a, price in rows)
        total += sum(min(cost(rows, other), cost(its_rows, coflow)) for other, its_rows in earlier)
        earlier.append((coflow, rows))
    return total


def cost(rows, other):
    """A[k, j]: what the coflow with these rows pays if the other completes before it."""
    return sum(price * other.load_after(port, a) for port, a, price in rows if port in other.busy)


def main(trace_path, certificate_path, rates_path=None):
    rows = read_rows(rates_path, ("port", "rate")) if rates_path else ()
    coflows = read_trace(trace_path, {row["port"]: Fraction(float(row["rate"])) for row in rows})
    with open(certificate_path, encoding="utf-8-sig") as file:
        certificate = json.load(file)
    heading = [certificate.get(key) for key in ("format", "version", "measure")]
    require(heading == ["coswitch-certificate", 1, "cct"], "this is no version 1 certificate on CCT")

    proved, parts = 0, certificate["parts"]
    for part in (part["coflows"] for part in parts if part["kind"] == "prices"):
        for name in part:
            require(name in coflows, f"{name!r} is not in the trace, or is in two parts")
        proved += priced_bound([(name, coflows.pop(name), rows) for name, rows in part.items()])
    proved += sum(coflow.weighted_alone for coflow in coflows.values())

    claim = Fraction(float(certificate["lower"]))
    share = float(min(proved / claim, 1)) if claim > 0 else 1
    print(f"The prices prove {float(proved):.3f}, which is {share:.4%} of the claimed {float(claim):.3f}.")
    if proved < claim:
        has_more = any(part["kind"] != "prices" or part.get("block") for part in parts)
        require(has_more, "the prices do not prove the claim")
        print("The rest is not checked here. It rests on other evidence, which `coswitch verify` checks.")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except (OSError, ValueError, KeyError, TypeError, AttributeError, ArithmeticError) as error:
        print(f"Cannot read the input: {error!r}", file=sys.stderr)
        sys.exit(2)
