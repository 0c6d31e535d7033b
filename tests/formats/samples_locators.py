"""Invented files of HYPO71, Hypoellipse and Hypoinverse."""

from catalog.formats.hints import Hints
from catalog.formats.problems import Problems
from catalog.formats.registry import recognise

# Cards have two digits for the year, and some models have no S velocities.
HINTS = Hints(century=2000, vp_vs=1.8)


def read_with(path, hints=HINTS, skip_bad=False):
    """The records of a file, which is recognised, and its warnings and skipped lines as one text."""
    problems = Problems(path, skip_bad, hints)
    records = list(recognise(path).read(path, problems))
    return records, "\n".join(problems.warnings() + problems.skipped)


def card(fields):
    """A line with each text at its first column, counted from 1."""
    line = ""
    for column, text in sorted(fields.items()):
        assert len(line) < column
        line = line.ljust(column - 1) + text
    return line + "\n"


END = "                 10\n"
HYPO71_PHASE = (
    card({1: "ALFAIPU0 210304050609.25", 32: "11.50ES 2", 44: "12.5.25", 71: " 34.5"})
    + card({1: "BRV EPD1 210304050658.75", 32: "62.25IS 3"})
    + card({1: "CHAR P 2 2103040507 1025", 66: "-0.25"})
    + END
    + "ALFAIP+0 21 3 5235959.50\n"
    + "BRV EP-1 21 3 5236001.25\n"
    + END
)
HYPO71_STATION = """\
  ALFA4615.00N120 7.50W1250  0.12
  BRV 3345.60S 7030.00E -35 -0.05
  CHAR 5 3.00N  9 6.00E   0
"""
HYPO71_MODEL = """\
  4.500  0.000
  5.750  3.500
  7.900 31.000
"""
CONTROL = "   5.  50. 100. 1.80    2    1   18    0    0    0    0    1   11\n"
HYPO71_DECK = f"HEAD      Invented\nRESET TEST(03)=0.5\n\n{HYPO71_STATION}\n{HYPO71_MODEL}\n{CONTROL}{HYPO71_PHASE}"
SOLUTION_HEADING = "  DATE    ORIGIN    LAT S    LONG E    DEPTH    MAG NO DM GAP M  RMS  ERH  ERZ Q SQD  ADJ IN NR\n"
READINGS_HEADING = (
    "  STN  DIST AZM AIN PRMK HRMN P-SEC TPOBS TPCAL DLY/H1 P-RES P-WT AMX PRX CALX K XMAG RMK FMP FMAG SRMK S-SEC"
    " TSOBS S-RES  S-WT    DT\n"
)
HYPO71_PRINTOUT = (
    """\
 ***** PROGRAM: HYPO71PC (Version 1: 11/29/85) *****

    L     STN     LAT     LONG    ELV DELAY     FMGC  XMGC KL  PRR  CALR IC      DATE HRMN
    1    ALFA 3315.00S 151 7.50E 1250  0.12     0.00   0.00 0 0.00   0.00 0          0   0
    2    BRV  3345.60S 15130.00E   35  0.00     0.00   0.00 0 0.00   0.00 0          0   0

       CRUSTAL MODEL 1
     VELOCITY     DEPTH
        4.500     0.000
        7.200    31.000

KS Z XNEAR XFAR  POS   IQ  KMS  KFM IPUN IMAG   IR IPRN CODE   LATR      LONR
 0  5.  50. 100. 1.80    3    0   12    0    1    0    000100   0  0.00   0  0.00

"""
    + SOLUTION_HEADING
    + " 210304 2359 58.50 33-30.00 151-15.00   8.25   1.75  3 12 190 1 0.04  0.6  1.1 C B|D 0.10 10  3\n\n"
    + READINGS_HEADING
    + card(
        {
            1: " ALFA  12.5 335 120 IPU0 2359 61.25  2.75  2.60  0.12  0.03  1.20  14 25",
            90: "  40",
            100: "ES 2 63.50  5.00 -0.10   0.5",
        }
    )
    + " BRV   36.0 141  65 EP 1  0 0  5.00  6.50  6.55  0.00 -0.05  0.90   0  0\n\n"
    + SOLUTION_HEADING
    + " 210305  1 2  3.04 33-24.00 151-12.00   5.00*        3 15 200 1 0.09           D C|D 0.10 10  3\n"
)

HYPOELLIPSE_PHASE = """\
ALFAIZc0 2103040506 0925        1150es 2    -12 25
ALFA N 4 2103040505             7175es 1
BRV eZ.1 2103040506 1075
                 10
ALFAIZd0 210305000012.50
"""


def hypoellipse_summary(start, mark="/"):
    axes = {52: "  0 0 187", 61: " 90 0 374", 70: "1714", 75: " 561"}
    return card({1: start, 37: "14  9120 12  15", **axes, 79: "BF 3" + mark, 92: "Q", 113: " -125"})


ELLIPSE_FIRST = hypoellipse_summary("20210304 5 6 78946N 750120W2250  -00")
ELLIPSE_SECOND = hypoellipse_summary("19480305 0 0105033S3000 70E1500  -00")
HYPOELLIPSE_SUMMARY = ELLIPSE_FIRST + ELLIPSE_SECOND
HYPOELLIPSE_ARCHIVE = (
    ELLIPSE_FIRST
    + card({1: "ALFAIPU0 210304050609.25 125 4511.50ES 2110", 71: "  30.   -7", 84: "D   12"})
    + card({1: "BRV EP 1 210304050610.75 300270", 41: " 65", 76: "    3"})
    + END
    + ELLIPSE_SECOND
    + card({1: "ALFAIPU0 480305000012.50 110 10", 41: "100", 76: "    0"})
    + END
)
HYPOELLIPSE_STATION = (
    card({1: "ALFA46N15.00 120W 7.50 1250", 40: "  12  21"})
    + "ALFA*     0     1.00\n"
    + " BRV33S45600  70E30000  -35\n"
    + " BRV*     0     1.00\n"
)
HYPOELLIPSE_MODEL = """\
RESET TEST          8    1.5
VELOCITY               4.50   0.0  1.80
VELOCITY               5.95   3.5  1.70
VELOCITY               6.80  15.0  1.70
VELOCITY               8.00  31.0  1.60
"""

INVERSE_FIRST = card(
    {
        1: "202103040506078946  750120 2250  850165  9120 12  15",
        71: "141",
        81: "Q-  3  45 110",
        97: "  20  30",
        122: "L",
        137: "  70012345L165  20",
    }
)
INVERSE_SECOND = card({1: "202103052359585033S3000 70E1500 1225     4200 25   8", 169: "MH1500 1075"})
HYPOINVERSE_SUMMARY = INVERSE_FIRST + INVERSE_SECOND
HYPOINVERSE_ARCHIVE = (
    INVERSE_FIRST
    + card({1: "ALPHAXX  HHZ IPU0202103040506 9.25  -7120", 75: " 125110", 88: "  34 45", 112: "00"})
    + card(
        {
            1: "ALPHAXX  HHE    4202103040506    0   0  0 1150ES 2  12   1250 1 50",
            75: " 125110   25",
            92: " 45",
            112: "--",
        }
    )
    + card({63: "  70012345"})
    + INVERSE_SECOND
    + card({1: "BRV  YY  EHZ EPD1202103052359 6125"})
    + card({63: "        88"})
)
HYPOINVERSE_STATION = (
    card({1: "ALPHA XX  HHZ  46 15.0000N120  7.5000W1250", 50: " 0.12", 81: "00"})
    + card({1: "ALPHA XX  HHE  46 15.0000N120  7.5000W1150", 50: " 0.12", 81: "10"})
    + card({1: "BRV   YY  EHZ  33 45.6000S 70 30.0000E2035", 81: "--", 86: "-"})
)
HYPOINVERSE_MODEL = """\
Invented valley
 4.50 0.00
 5.75 3.50
 7.9031.00
"""
HASH_PHASE = (
    card({1: "21 3 4 5 6078946 0740  7E1500  85021", 81: "  40  90", 137: "11"})
    + card({1: "ALPHIPU0", 59: " 258121", 76: " 51"})
    + card({1: "BRV EPD1", 59: "1378 86", 76: "216"})
    + card({71: "11"})
    + card({1: "21 314  16175033S4560 70 3000 1200", 137: "12"})
    + card({1: "ALPHIP-0", 59: "  90152", 76: "  0"})
    + card({71: "12"})
)

SAMPLES = {
    "hash-phase": HASH_PHASE,
    "hypo71-phase": HYPO71_PHASE,
    "hypo71-station": HYPO71_STATION,
    "hypo71-model": HYPO71_MODEL,
    "hypo71-deck": HYPO71_DECK,
    "hypo71-printout": HYPO71_PRINTOUT,
    "hypoellipse-phase": HYPOELLIPSE_PHASE,
    "hypoellipse-archive": HYPOELLIPSE_ARCHIVE,
    "hypoellipse-summary": HYPOELLIPSE_SUMMARY,
    "hypoellipse-station": HYPOELLIPSE_STATION,
    "hypoellipse-model": HYPOELLIPSE_MODEL,
    "hypoinverse-archive": HYPOINVERSE_ARCHIVE,
    "hypoinverse-summary": HYPOINVERSE_SUMMARY,
    "hypoinverse-station": HYPOINVERSE_STATION,
    "hypoinverse-model": HYPOINVERSE_MODEL,
}
VALUES = {
    "hash-phase": ("121", 2),
    "hypo71-phase": ("09.25", 1),
    "hypo71-station": ("15.00", 1),
    "hypo71-model": ("5.750", 2),
    "hypo71-deck": ("15.00", 4),
    "hypo71-printout": ("15.00", 4),
    "hypoellipse-phase": ("0925", 1),
    "hypoellipse-archive": ("09.25", 2),
    "hypoellipse-summary": ("2250", 1),
    "hypoellipse-station": ("15.00", 1),
    "hypoellipse-model": ("5.95", 3),
    "hypoinverse-archive": ("9.25", 2),
    "hypoinverse-summary": ("2250", 1),
    "hypoinverse-station": ("15.0000", 1),
    "hypoinverse-model": ("5.75", 3),
}
