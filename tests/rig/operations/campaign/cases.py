from concurrent.futures import ThreadPoolExecutor

from rig.operations.campaign.plan import Campaign
from rig.operations.campaign.running import run_campaign
from tests.kit.cases import bend_test, constant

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
