from concurrent.futures import ThreadPoolExecutor

from benchmarks.cases import bend_test, constant
from rig.campaign.plan import Campaign
from rig.campaign.running import run_campaign

CYCLES = "step[1].until.cycles"


def short_test(cycles=50, **simulation):
    return bend_test(constant(cycles=cycles), **simulation)


def campaign_of(**tests):
    campaign = Campaign("Trial")
    for name, test in tests.items():
        campaign.add(test, name)
    return campaign


def on_a_thread(campaign, out, **options):
    with ThreadPoolExecutor(1) as executor:
        return run_campaign(campaign, out, executor=executor, **options)


def statuses(queue):
    return [run.status for run in queue.runs]
