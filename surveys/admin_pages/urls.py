from django.urls import URLPattern, URLResolver, include, path

from surveys.admin_pages import account, exports, jobs, people, respondents, sample, waves, writing

wave_pages = [
    path("open/", waves.open_wave, name="open_wave"),
    path("close/", waves.close_wave, name="close_wave"),
    path("sample/", sample.sample, name="sample"),
    path("qr.svg", sample.qr_code, name="qr_code"),
    path("invitations.csv", sample.invitation_links, name="invitation_links"),
    path("respondents/", respondents.listing, name="respondents"),
    path("respondents/<int:pk>/", respondents.interview, name="respondent"),
    path("respondents/<int:pk>/<str:key>/", respondents.as_seen, name="respondent_page"),
    path("erase/<int:pk>/", respondents.erase, name="erase"),
    path("settings/", waves.wave_settings, name="wave_settings"),
    path("choices.csv", exports.choices_csv, name="wave_csv"),
]
study_pages: list[URLPattern | URLResolver] = [
    path("write/", writing.write, name="write"),
    path("write/check/", writing.live_preview, name="live_preview"),
    path("write/picture/", writing.add_picture, name="add_picture"),
    path("write/history/", writing.history, name="history"),
    path("write/history/<int:number>.yaml", writing.study_file, name="study_file"),
    path("export/", exports.exports, name="exports"),
    path("export/<int:pk>/", exports.prepared, name="prepared"),
    path("people/", people.people, name="people"),
    path("preview/", writing.try_out, name="try_out"),
    path("panel-secret/", sample.panel_secret, name="panel_secret"),
    path("waves/", waves.listing, name="waves"),
    path("waves/new/", waves.new_wave, name="new_wave"),
    path("waves/simulate/", waves.simulate, name="simulate_wave"),
    path("waves/<int:number>/", include(wave_pages)),
    path("jobs/<int:pk>/cancel/", jobs.cancel, name="cancel_job"),
    path("jobs/<int:pk>/rerun/", jobs.rerun, name="rerun_job"),
]
urlpatterns = [
    path("new/", writing.new_study, name="new_study"),
    path("tokens/", account.tokens, name="tokens"),
    path("studies/<slug:name>/", include(study_pages)),
]
